package main

import (
	_ "embed"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pwq/model/atomicfile"
)

//go:embed template.toml
var problemTemplate string

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented problem file to start from",
		Long: `Write a commented problem file, which designs as it stands, to FILE or else to standard output.
A file that exists is replaced only with --overwrite.`,
		Example: "  pwq init plant.toml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			write := func(w io.Writer) error { _, err := io.WriteString(w, problemTemplate); return err }
			if len(arguments) == 0 || arguments[0] == "-" {
				return write(cmd.OutOrStdout())
			}
			path := arguments[0]
			if err := problemOutput.check(cmd, path); err != nil {
				return err
			}
			if err := atomicfile.Write(path, write); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Put your plant in it, then run:\n  pwq design %s -o %s\n", path, shellWord(path), shellWord(withExtension(path, ".pwq")))
			return nil
		},
	}
	addOverwriteFlag(cmd)
	return cmd
}
