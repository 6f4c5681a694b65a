// Saves the current mesh in every format that Gmsh writes, as `stem`_*.msh.
Macro SaveFormats
  For parametric In {0:1}
    Mesh.SaveParametric = parametric;
    For binary In {0:1}
      Mesh.Binary = binary;
      Mesh.MshFileVersion = 2.2;
      Save StrCat(stem, Sprintf("_22_%g%g.msh", binary, parametric));
      Mesh.MshFileVersion = 4.1;
      Save StrCat(stem, Sprintf("_41_%g%g.msh", binary, parametric));
    EndFor
    Mesh.Binary = 0;
    Mesh.MshFileVersion = 4.0;
    Save StrCat(stem, Sprintf("_40_0%g.msh", parametric));
  EndFor
  Mesh.SaveParametric = 0;
  Mesh.MshFileVersion = 4.1;
Return

// Meshes and saves at each order up to `top`, complete and incomplete.
Macro SaveOrders
  For order In {1:top}
    For incomplete In {0:1}
      Delete Meshes;
      Mesh.SecondOrderIncomplete = incomplete;
      Mesh.ElementOrder = order;
      Mesh 3;
      Save StrCat(stem, Sprintf("_%g_%g.msh", order, incomplete));
    EndFor
  EndFor
Return
