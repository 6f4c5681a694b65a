// The main() of the Catch2 programs that run on one process.

#define CATCH_CONFIG_RUNNER
#include "support/catch.hpp"

int main(int argc, char** argv) {
  constexpr int skip_status = 77;
  const int status = Catch::Session().run(argc, argv);
  return status == 0 && gpav::test::skipped ? skip_status : status;
}
