#include "runtime/support/Stack.h"

#include <gtest/gtest.h>

int main(int count, char **arguments) {
  testing::InitGoogleTest(&count, arguments);
  int status = 0;
  tutti::runOnLargeStack([&] { status = RUN_ALL_TESTS(); });
  return status;
}
