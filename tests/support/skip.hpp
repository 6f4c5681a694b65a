#pragma once

#include "support/catch.hpp"

/// Leaves a test and says why. Catch2 2 has no way to skip, so there the test passes with a warning.
#ifndef GPAV_SKIP
#ifdef SKIP
#define GPAV_SKIP(reason) SKIP(reason)
#else
#define GPAV_SKIP(reason)        \
  do {                           \
    WARN("skipped: " << reason); \
    return;                      \
  } while (false)
#endif
#endif
