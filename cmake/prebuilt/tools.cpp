#include "instances.hpp"

GPAV_TOOLS(template, 2)
GPAV_TOOLS(template, 3)
template gpav::AnyMesh gpav::parse_gmsh<gpav::AnyMesh>(std::string_view, std::string_view);
