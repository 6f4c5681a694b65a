// gmsh solid.geo -parse_and_exit writes the 3-D meshes that gmsh_writer_test.cpp reads.
Include "formats.geo";
Include "sector.geo";
made[] = Extrude{0, 0, 2}{Surface{1}; Layers{1}; Recombine;};
Physical Surface("bottom", 1) = {1};
Physical Surface("top", 2) = {made[0]};
Physical Volume("fluid", 1) = {made[1]};
stem = "solid"; top = 9;
Call SaveOrders;
Delete Meshes; Mesh.SecondOrderIncomplete = 0; Mesh.ElementOrder = 4; Mesh 3;
stem = "formats3";
Call SaveFormats;
