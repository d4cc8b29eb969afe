package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"pwq/bridge/c"
	"pwq/model/ctlfile"
	"pwq/model/problem"
)

func init() { registerExport(newExportCCommand) }

func newExportCCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "c CONTROLLER -o DIR",
		Short: "Write the controller as plain C99",
		Long: `Writes into DIR the controller as NAME.h and NAME.c, which need no library, heap or operating system. With them
come NAME_main.c, a closed loop on the model, NAME_selftest.c, which replays recorded moves on your target, and
CMakeLists.txt. It prints the memory that the code needs, the bound on its work and what it promises.

With --float it closes the loop in single precision, using the C compiler that CC names or else cc, gcc or clang, and
warns or refuses where the plant needs double. With --guard light it closes the loop too, and warns where that guard
passes a hard limit that the full one keeps.`,
		Example: "  pwq export c plant.pwq -o firmware --name plant --float --guard light",
		Args:    positional("CONTROLLER"),
	}
	var options c.Options
	var to destination
	to.addFlags(command)
	command.Flags().BoolVar(&options.Single, "float", false, "compute in single precision")
	command.Flags().Float64Var(&options.MaxWork, "max-work", 0, "let no step spend more than `N` multiplications on plans, or inf (default: by the sample time)")
	guard := command.Flags().String("guard", "full", "the `GUARD`: full, as in the library; light, without the exact solver; or off")
	command.RunE = func(cmd *cobra.Command, arguments []string) (err error) {
		if err := to.check(arguments[0]); err != nil {
			return err
		}
		if options.Guard, err = c.ParseGuard(*guard); err != nil {
			return usageErrorf("--guard: %v", err)
		}
		if cmd.Flags().Changed("max-work") && !(options.MaxWork >= problem.LeastWork) {
			return usageErrorf("--max-work: expected at least %d multiplications, or inf; found %g", problem.LeastWork, options.MaxWork)
		}
		options.Name = to.title
		file, err := ctlfile.Read(arguments[0])
		if err != nil {
			return err
		}
		export, err := c.Generate(file, options)
		if err != nil {
			return fmt.Errorf("%s: %w", arguments[0], err)
		}
		// An interrupt also ends the compiler, and the export would pass for one that could not be checked.
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		if err := export.Write(to.of(cmd)); err != nil {
			return err
		}
		warn(cmd, export.Warnings...)
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s.h and %[1]s.c into %s, with an example, a self-test and a CMake file.\n%s", export.Name, to.folder, export.Summary)
		return nil
	}
	return command
}
