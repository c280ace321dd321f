// Four of the algorithms of procedures.sql in plain C, with the same 64-bit
// integers and doubles, but no overflow or bounds checks.
//
//   procedures RUNS NAME INPUT ...    prints NAME, answer and best milliseconds
//
// The inputs come from the command line, so the compiler cannot fold them.
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int64_t fib(int64_t x) { return x < 2 ? x : fib(x - 1) + fib(x - 2); }

static int64_t collatz(int64_t n) {
  int64_t steps = 0;
  for (int64_t i = 1; i <= n; i++)
    for (int64_t x = i; x != 1; steps++)
      x = x % 2 == 0 ? x / 2 : 3 * x + 1;
  return steps;
}

static int64_t mandelbrot(int64_t side) {
  int64_t inside = 0;
  for (int64_t py = 0; py < side; py++)
    for (int64_t px = 0; px < side; px++) {
      double cx = 3.0 * px / side - 2.0, cy = 2.0 * py / side - 1.0;
      double x = 0, y = 0;
      int64_t it = 0;
      for (; it < 100 && x * x + y * y < 4.0; it++) {
        double t = x * x - y * y + cx;
        y = 2.0 * x * y + cy;
        x = t;
      }
      inside += it == 100;
    }
  return inside;
}

static int64_t sieve(int64_t n) {
  int64_t *marks = calloc(n + 1, sizeof *marks), primes = 0;
  if (!marks)
    abort();
  for (int64_t i = 2; i <= n; i++)
    if (marks[i] == 0) {
      primes++;
      for (int64_t j = i + i; j <= n; j += i)
        marks[j] = 1;
    }
  free(marks);
  return primes;
}

typedef int64_t Workload(int64_t);

static Workload *find(const char *name) {
  static const struct {
    const char *name;
    Workload *run;
  } workloads[] = {
      {"fib", fib}, {"collatz", collatz}, {"mandelbrot", mandelbrot}, {"sieve", sieve}};
  for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++)
    if (strcmp(name, workloads[i].name) == 0)
      return workloads[i].run;
  return NULL;
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char **argv) {
  if (argc < 4 || argc % 2 != 0) {
    fputs("usage: procedures RUNS NAME INPUT ...\n", stderr);
    return 2;
  }
  for (int arg = 2; arg < argc; arg += 2) {
    Workload *workload = find(argv[arg]);
    if (!workload) {
      fprintf(stderr, "there is no workload '%s'\n", argv[arg]);
      return 2;
    }
    // Volatile, so that each run happens, and between its two clock readings.
    volatile int64_t input = atoll(argv[arg + 1]), answer = 0;
    double best = INFINITY;
    for (int runs = atoi(argv[1]); runs > 0; runs--) {
      double start = milliseconds();
      answer = workload(input);
      double taken = milliseconds() - start;
      best = taken < best ? taken : best;
    }
    printf("%s %" PRId64 " %.4f\n", argv[arg], answer, best);
  }
  return 0;
}
