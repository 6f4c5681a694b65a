#include "instances.hpp"

GPAV_INSTANCES(template, 2)
