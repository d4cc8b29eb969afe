package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/fmu"
	"pwq/bridge/internal/prefix"
	"pwq/model/atomicfile"
)

func init() { registerExport(newExportFMUCommand) }

func newExportFMUCommand() *cobra.Command {
	var output, fmi string
	options := fmu.Options{Tool: "pwq " + version}
	cmd := &cobra.Command{
		Use:   "fmu CONTROLLER",
		Short: "Export an FMU",
		Long: `Export a controller as one FMU for co-simulation and model exchange, with its certificate as documentation
and the binaries of every platform that was built. With --source it holds C for the importer to compile instead.`,
		Example: "  pwq export fmu plant.pwq -o controller.fmu --fmi 3",
		Args:    positional("CONTROLLER"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if !cmd.Flags().Changed("output") {
				output = withExtension(arguments[0], ".fmu")
			}
			return exportFMU(cmd, arguments[0], output, fmi, options)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write this `FILE` (default: the controller's name with .fmu)")
	addOverwriteFlag(cmd)
	cmd.Flags().StringVar(&fmi, "fmi", "2", "follow this `VERSION` of FMI, 2 or 3")
	cmd.Flags().BoolVar(&options.Source, "source", false, sourceUsage)
	cmd.Flags().BoolVar(&options.Timed, "timing", false, "time the library's step for the FMU's page; two exports then differ")
	return cmd
}

func exportFMU(cmd *cobra.Command, path, output, fmi string, options fmu.Options) (err error) {
	options.Version = map[string]int{"2": 2, "2.0": 2, "3": 3, "3.0": 3}[fmi]
	options.Name = withExtension(filepath.Base(output), "")
	if options.Version == 0 {
		return usageErrorf("--fmi: expected 2 or 3, found %q", fmi)
	}
	if options.Source && options.Timed {
		return usageErrorf("--timing and --source exclude each other: it is the library that is timed, which a source FMU does not use")
	}
	file, _, err := loadController(path)
	if err != nil {
		return err
	}
	if err := fmuOutput.check(cmd, output, path); err != nil {
		return err
	}
	if options.Prefix, err = prefix.Find(); err != nil {
		return err
	}
	var summary *fmu.Summary
	err = atomicfile.Write(output, func(w io.Writer) (err error) {
		if summary, err = fmu.Export(w, file, options); err != nil {
			return err
		}
		return cmd.Context().Err()
	})
	if err != nil {
		return err
	}

	warn(cmd, summary.Warnings...)
	if !strings.EqualFold(filepath.Ext(output), ".fmu") {
		warn(cmd, "importers expect a name that ends in .fmu")
	}
	out := cmd.OutOrStdout()
	printPoint(out, "Wrote", "%s, for FMI %d.0 co-simulation and model exchange", output, options.Version)
	if options.Source {
		printPoint(out, "Platforms", "any with a C99 compiler. The importer compiles the sources, as in: fmpy compile %s", shellWord(output))
		return nil
	}
	printPoint(out, "Platforms", "%s", strings.Join(summary.Platforms, ", "))
	if len(summary.Missing) > 0 {
		printPoint(out, "Not built", "%s; ./build.sh cross adds them", strings.Join(summary.Missing, ", "))
	}
	return nil
}
