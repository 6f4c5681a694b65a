// gmsh plane.geo -parse_and_exit writes the 2-D meshes that gmsh_writer_test.cpp reads.
Include "formats.geo";
Include "sector.geo";
Physical Curve("inner wall", 7) = {-4};
Physical Curve(12) = {2};
Physical Curve("walls", 3) = {1, 2, 4};
Physical Surface("fluid", 7) = {1};
Physical Surface("again", 8) = {1};
stem = "plane"; top = 10;
Call SaveOrders;
Delete Meshes; Mesh.SecondOrderIncomplete = 0; Mesh.ElementOrder = 4; Mesh 3;
stem = "formats2";
Call SaveFormats;
Mesh.PartitionCreateGhostCells = 1;
PartitionMesh 2;
stem = "partitioned";
Call SaveFormats;

Delete All; NewModel;
Include "sector.geo";
Periodic Curve{3} = {-1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2};
Mesh 2;
Save "rotation.msh";
