// The channel [0, 2.2] x [0, 0.41] with a cylinder of diameter 0.1 at (0.2, 0.2).
//   gmsh -2 schaefer_turek.geo
x[] = {0, 0.1, 0.3, 2.2};
x_cells[] = {1, 4, 18};
x_growth[] = {1, 1, 1.06};
y[] = {0, 0.1, 0.3, 0.41};
y_cells[] = {2, 4, 2};
y_growth[] = {1.4, 1, 1 / 1.4};
centre[] = {0.2, 0.2};
radius = 0.05;
ring_cells = 3;
ring_growth = 1.6;
Include "around_cylinder.geo";

Physical Curve("inlet") = {left[]};
Physical Curve("outlet") = {right[]};
Physical Curve("walls") = {bottom[], top[]};
Physical Curve("cylinder") = {cylinder[]};
Physical Surface("fluid") = {Surface{:}};
Mesh.ElementOrder = 3;
