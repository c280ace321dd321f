#pragma once

#include "runtime/exec/Session.h"

#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

namespace tutti {

class Connection;
struct Database;

/// The threads that async queues share. Each starts when it is first needed, and keeps its
/// connection, so that it compiles a procedure once.
class WorkerPool {
public:
  explicit WorkerPool(Database &database) : database(database) {}
  ~WorkerPool();

  /// False if all threads are busy.
  bool start(Session::Work work);
  /// Waits until all are idle. With `cancels`, their work ends in an error.
  void finish(bool cancels);

private:
  struct Worker {
    Session::Work work; ///< Empty while it is idle.
    Connection *connection = nullptr;
    std::thread thread;
  };

  void serve(Worker &worker);

  Database &database;
  std::mutex mutex;
  std::condition_variable changed;
  std::list<Worker> workers;
  bool isClosing = false;
};

} // namespace tutti
