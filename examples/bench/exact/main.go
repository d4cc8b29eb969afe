// Command exact does the part of the benchmark that needs the exact optimum or the Go packages. It prints JSON.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"

	"pwq/model/ctlfile"
)

const usage = `usage:
  exact record CONTROLLER pwq|mpc STARTS   noisy closed-loop runs of a regulator under that policy
  exact replay CONTROLLER HORIZON          exact MPC on the recording at standard input
  exact track CONTROLLER HORIZON RUNS      noisy runs with setpoint steps, and exact MPC on them
  exact solve PROBLEM                      the time of the optimum at the problem's x0
  exact steps CONTROLLER STARTS            the times of guarded steps in hard runs
  exact held CONTROLLER STARTS             the same at unrecoverable states that do not move`

func main() {
	result, err := run(os.Args[1:])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(result)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "exact:", err)
		os.Exit(1)
	}
}

func run(args []string) (any, error) {
	if len(args) == 2 && args[0] == "solve" {
		return timeSolve(args[1])
	}
	if len(args) < 3 {
		return nil, errors.New(usage)
	}
	file, err := ctlfile.Read(args[1])
	if err != nil {
		return nil, err
	}
	number, err := strconv.Atoi(args[len(args)-1])
	if err != nil {
		return nil, err
	}
	switch task := args[0]; {
	case task == "record" && len(args) == 4 && (args[2] == "pwq" || args[2] == "mpc"):
		return record(file, args[2] == "mpc", number)
	case task == "replay" && len(args) == 3:
		var recorded recordedRuns
		if err := json.NewDecoder(os.Stdin).Decode(&recorded); err != nil {
			return nil, err
		}
		return replay(file, number, recorded.Runs)
	case task == "track" && len(args) == 4:
		horizon, err := strconv.Atoi(args[2])
		if err != nil {
			return nil, err
		}
		return recordTracking(file, horizon, number)
	case task == "steps" && len(args) == 3:
		return timeSteps(file, number)
	case task == "held" && len(args) == 3:
		return timeHeld(file, number)
	}
	return nil, errors.New(usage)
}
