#include "instances.hpp"

GPAV_LOW_ORDERS(GPAV_DEFINE_ORDER, 3)
