package fmu

import (
	"archive/zip"
	"bytes"
	"io"
)

// IsExport reports whether a file is an FMU that pwq has exported.
func IsExport(content []byte) bool {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return false
	}
	description, err := archive.Open("modelDescription.xml")
	if err != nil {
		return false
	}
	defer description.Close()
	start, _ := io.ReadAll(io.LimitReader(description, 1<<20))
	return bytes.Contains(start, []byte(`generationTool="pwq `))
}
