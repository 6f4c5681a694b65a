#include "instances.hpp"

GPAV_LOW_ORDERS(template, 3)
