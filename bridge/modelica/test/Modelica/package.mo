package Modelica "A stand-in for the five classes of the Modelica Standard Library that an export uses"
  package Blocks
    package Interfaces
      connector RealInput = input Real;
      connector RealOutput = output Real;
      connector BooleanInput = input Boolean;
      connector IntegerOutput = output Integer;
    end Interfaces;
  end Blocks;

  package Utilities
    package Files
      function loadResource
        input String uri;
        output String fileReference;
      algorithm
        fileReference := OpenModelica.Scripting.uriToFilename(uri);
      end loadResource;
    end Files;
  end Utilities;
  annotation(version = "4.0.0");
end Modelica;
