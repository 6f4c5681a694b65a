#include "instances.hpp"

GPAV_LOW_ORDERS(template, 2)
GPAV_ORDER(template, 2, 8)
