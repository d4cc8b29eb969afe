package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/prefix"
	"pwq/bridge/modelica"
	"pwq/bridge/simulink"
	"pwq/model/ctlfile"
)

func init() {
	registerExport(newExportSimulinkCommand)
	registerExport(newExportModelicaCommand)
}

const sourceUsage = "build on the controller's generated C, in place of the library"

func newExportSimulinkCommand() *cobra.Command {
	return withFolderExport(&cobra.Command{
		Use:   "simulink CONTROLLER -o DIR",
		Short: "Write a Simulink block, and a class for MATLAB and Octave",
		Long: `Writes into DIR the controller as NAME.pwq, the library, a C S-function, a MEX gateway with the class
PwqController, pwq_build.m, which compiles them, and NAME_demo.m, which builds a closed-loop model.
With --source, the S-function NAME_sfunction has the controller built in, and there is no library or class.
Several controllers can share one DIR.`,
		Example: "  pwq export simulink plant.pwq -o blocks",
	}, folderExporter{simulink.Export, simulink.ExportSource, func(folder, name string, source bool) string {
		if source {
			return fmt.Sprintf("In MATLAB, go to %s and run sim(%s_demo).", folder, name)
		}
		return fmt.Sprintf("In MATLAB, go to %s and run sim(%s_demo); without Simulink, pwq_build and PwqController('%[2]s.pwq').", folder, name)
	}})
}

func newExportModelicaCommand() *cobra.Command {
	fromSource := func(folder bundle.Folder, title string, file *ctlfile.File, _ prefix.Dir) (string, error) {
		return modelica.ExportSource(folder, title, file)
	}
	return withFolderExport(&cobra.Command{
		Use:   "modelica CONTROLLER -o DIR",
		Short: "Write a Modelica package",
		Long: `Writes the package DIR/NAME, with the sampled block NAME.Controller, the closed loop NAME.Example, and
the controller and the library under Resources. With --source it includes the controller as C instead.`,
		Example: "  pwq export modelica plant.pwq -o models --name Plant",
	}, folderExporter{modelica.Export, fromSource, func(folder, name string, _ bool) string {
		return fmt.Sprintf("Load %s and simulate %s.Example.", filepath.Join(folder, name, "package.mo"), name)
	}})
}

// destination is the flags of an export into a folder.
type destination struct{ folder, title string }

func (d *destination) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&d.folder, "output", "o", "", "the folder `DIR` to write into; made if missing")
	cmd.Flags().StringVar(&d.title, "name", "", "the `NAME`, made into an identifier (default: that of the controller's file)")
	addOverwriteFlag(cmd)
}

// of returns the folder as a command's flags describe it.
func (d *destination) of(cmd *cobra.Command) bundle.Folder {
	return bundle.Folder{Path: d.folder, Overwrite: overwrites(cmd), Kept: func(path string) {
		warn(cmd, path+" may hold your edits, so it is left as it is; for one that fits this controller, move it away and export again")
	}}
}

// check takes a title that was not given from the controller's path.
func (d *destination) check(controllerPath string) error {
	if d.folder == "" {
		return usageErrorf("-o DIR is needed, the folder to write into")
	}
	if d.title == "" {
		d.title = withExtension(filepath.Base(controllerPath), "")
	}
	return nil
}

// folderExporter exports for one tool.
type folderExporter struct {
	withLibrary func(folder bundle.Folder, title string, file *ctlfile.File, installed prefix.Dir) (name string, platforms []string, err error)
	fromSource  func(folder bundle.Folder, title string, file *ctlfile.File, installed prefix.Dir) (name string, err error)
	advice      func(folder, name string, source bool) string // what to do next
}

// export returns the export's name, and what it runs on.
func (e folderExporter) export(folder bundle.Folder, title string, file *ctlfile.File, source bool) (name, basis string, err error) {
	installed, err := prefix.Find()
	if err != nil {
		return "", "", err
	}
	if source {
		name, err = e.fromSource(folder, title, file, installed)
		return name, "the controller as C99 source", err
	}
	name, platforms, err := e.withLibrary(folder, title, file, installed)
	return name, "the library for " + strings.Join(platforms, ", "), err
}

// withFolderExport completes a command that exports into a folder.
func withFolderExport(command *cobra.Command, exporter folderExporter) *cobra.Command {
	var to destination
	to.addFlags(command)
	source := command.Flags().Bool("source", false, sourceUsage)
	command.Args = positional("CONTROLLER")
	command.RunE = func(cmd *cobra.Command, arguments []string) error {
		if err := to.check(arguments[0]); err != nil {
			return err
		}
		file, _, err := loadController(arguments[0])
		if err != nil {
			return err
		}
		name, basis, err := exporter.export(to.of(cmd), to.title, file, *source)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s, with %s.\n%s\n", name, basis, exporter.advice(to.folder, name, *source))
		return nil
	}
	return command
}
