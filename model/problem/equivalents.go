package problem

import (
	"slices"
	"strings"
)

const (
	noHorizon = "there is no horizon to choose: pwq minimises the cost over all time, so leave it out ([policy] max_horizon only caps the guard's fallback plan)"
	reference = "a setpoint is given at run time: add the table [setpoint], with outputs, min and max, and for a simulation write setpoints = [[time, value, ...]] in [simulation]; a target that never moves is [operating_point]"
)

// equivalents answers the keys of other tools (MATLAB's MPC Toolbox, jMPC, do-mpc, pyMPC, TinyMPC, acados and
// the textbooks), which no spelling leads from to ours. They are in lower case, without underscores.
var equivalents = []struct{ keys, sentence string }{
	{"hp np ny horizon predictionhorizon predhorizon nhorizon horizonlength nsteps tf", noHorizon},
	{"hu hc nc controlhorizon nmoves blocking moveblocking", "there is no control horizon to choose: every move is free, over all time, so leave it out; for calmer moves, raise R_rate in [cost]"},
	{"n", "the cross term 2x'Nu is N in [cost]; if this is a horizon, " + noHorizon},
	{"d", "the D of y = Cx + Du goes in [plant], the D of a limit on Cx + Du in [limits], and the disturbances' value d in [operating_point]"},
	{"ref refs reference references yref xref uref rref setp sp ysp xsp target goal xgoal setpoint", reference},
	{"qn qxn qf pf p mterm terminalcost terminalweight terminalset terminalconstraint we", "there is no terminal cost or set to choose, since the cost runs over all time; leave it out"},
	{"qx lterm stagecost", "the weight on the states is Q in [cost]"},
	{"qu ru wu", "the weight on the inputs is R in [cost]"},
	{"qdu rdu rd rdelta wdu s uwt rterm lambda movesuppression moveweight manipulatedvariablesrate mvrate", "the weight on the change of input in one sample is R_rate in [cost]" + squared},
	{"wy ywt", "the weight on the outputs is Qy in [cost]" + squared},
	{"mv manipulatedvariables", "the inputs are named by inputs in [plant], limited by u_min, u_max, du_min and du_max in [limits], and weighted by R and R_rate in [cost]" + squared},
	{"ov outputvariables", "the outputs are given by C and outputs in [plant], limited by y_min and y_max in [limits], and weighted by Qy in [cost]" + squared},
	{"ratemin ratemax ratelimit uratemin uratemax deltaumin deltaumax deltau du slew slewrate", "the limits on the change of input in one sample are du_min and du_max in [limits]"},
	{"lbu ubu ulb uub", "the limits on the inputs are u_min and u_max in [limits]"},
	{"lbx ubx xlb xub", "the limits on the states are x_min and x_max in [limits]"},
	{"ecr minecr maxecr epsfeas soft softconstraint softconstraints slack penaltytermcons", "a limit is made soft by a weight, or true, in x_soft or y_soft in [limits]; limits on inputs are always hard"},
	{"md dv measureddisturbances disturbancevariables tvp bv bw", "measured disturbances enter by E in [plant], as in x+ = Ax + Bu + Ed"},
	{"ud unmeasureddisturbances integralaction integrator integral", "integral action is offset_free in [setpoint], which is on by default; disturbance in [observer] says where unmeasured disturbances enter"},
	{"mo measuredoutputs", "the measured outputs are named by measured in [observer]"},
	{"estimator kalman kalmanfilter mhe l qkal rkal noise", "the table [observer] gives a steady Kalman filter, which measurement_noise and process_noise tune, as standard deviations"},
	{"delay deadtime iodelay outputdelay transportdelay", "a dead time is input_delay in [plant], in seconds, or dead_time for each path of a transfer matrix"},
	{"numerator numerators denominator denominators tau taus timeconstants kp gains theta", "a transfer matrix is gain and time_constant, or num and den, with dead_time, in [plant]"},
	{"affine constant drift fdyn", "the constant term of x+ = Ax + Bu + f is f in [plant]"},
	{"tstep timestep samplingtime", "the sample time is sample_time in [plant], in seconds"},
	{"ad adyn bdyn", "the plant's matrices are A and B in [plant]"},
	{"lookahead forecast previewing", "signals that are known ahead go with the table [preview], whose steps says how far"},
	{"nominal", "the point of linearisation is x, u, d and y in [operating_point]"},
	{"uminus1 uprev ulast lastmove", "the last input is given at run time, as the applied input; at first it is u in [operating_point]"},
	{"nx nu nstates ninputs", "the sizes are taken from A and B; leave it out"},
	{"scalefactor scaling", "pwq scales the problem itself; leave it out, and divide that signal's weight by the factor's square"},
	{"rho solver optimizer maxiter maxiterations epsabs epsrel abspritol absduatol", "a step has no solver to tune; leave it out"},
}

// equivalentsIn answers the keys whose meaning depends on their table, and whose nearest spelling would mislead.
var equivalentsIn = []struct{ table, keys, sentence string }{
	{"observer", "q qn qw w r rn rv v", "the Kalman filter's covariances are process_noise and measurement_noise, as standard deviations: give the square roots of the diagonal"},
	{"observer", "k gain poles", "the observer's gain cannot be given: process_noise, measurement_noise and disturbance_noise tune it"},
	{"observer", "c outputs y", "the measured outputs are named by measured, and their rows are C in [plant]"},
	{"observer", "enabled enable on use", "the table itself turns the observer on, even when it is empty; to measure the whole state, leave it out"},
	{"setpoint", "enabled enable on use", "the table itself turns setpoints on, even when it is empty; for a fixed operating point, leave it out"},
	{"setpoint", "value values r y x initial default", reference},
	{"setpoint", "ymin ymax rmin rmax xmin xmax range low high lower upper", "the range of the setpoints is min and max; limits on the signals themselves go in [limits]"},
	{"preview", "horizon n np hp length samples", "the number of samples that are known beyond the present one is steps"},
	{"limits", "usoft dusoft gsoft", "limits on inputs and on their change are always hard; only x_soft and y_soft exist"},
	{"limits", "dymin dymax dxmin dxmax", "only an input has a rate limit; to limit the change of a state or an output, write it as a row of C and D in [limits]"},
}

const squared = " (MATLAB's MPC Toolbox squares its weights, and pwq does not)"

// equivalent says what stands for another tool's key here; "" for any other key.
func equivalent(table, key string) string {
	word := strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(key))
	for _, entry := range equivalentsIn {
		if entry.table == table && slices.Contains(strings.Fields(entry.keys), word) {
			return entry.sentence
		}
	}
	for _, entry := range equivalents {
		if slices.Contains(strings.Fields(entry.keys), word) {
			return entry.sentence
		}
	}
	return ""
}
