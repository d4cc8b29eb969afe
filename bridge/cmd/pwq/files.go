package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"pwq/controller"
	"pwq/model/ctlfile"
)

// loadController reads a controller file and builds its step.
func loadController(path string) (*ctlfile.File, controller.Source, error) {
	file, err := ctlfile.Read(path)
	if err != nil {
		return nil, nil, err
	}
	program, err := file.Source()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, program, nil
}

// load is loadController with progress, as a large controller takes a while to build.
func (m *progressMeter) load(cmd *cobra.Command, path string) (*ctlfile.File, controller.Source, error) {
	defer m.start(cmd, "reading the controller")()
	return loadController(path)
}

// warn prints warnings on standard error.
func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "pwq: warning: %s\n", warning)
	}
}
