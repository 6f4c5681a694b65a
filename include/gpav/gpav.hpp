#pragma once

// Everything that needs no optional dependency.
#include "gpav/basis/gauss_lobatto.hpp"
#include "gpav/flow/driver.hpp"
#include "gpav/flow/stepper.hpp"
#include "gpav/mesh/blocks.hpp"
#include "gpav/mesh/box.hpp"
#include "gpav/mesh/measure.hpp"
#include "gpav/mesh/periodic.hpp"
#include "gpav/mesh/transform.hpp"
#include "gpav/operator/derivatives.hpp"
#include "gpav/space/norms.hpp"
