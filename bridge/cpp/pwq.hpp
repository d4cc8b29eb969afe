// pwq for C++17: a thin owner of one handle of the C ABI. The manual is docs/c-abi.md.
//
// A vector is any contiguous range of doubles: an array, std::array, std::vector, std::span, an Eigen vector.
#ifndef PWQ_HPP
#define PWQ_HPP

#include <cstddef>
#include <filesystem>
#include <initializer_list>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "pwq.h"

namespace pwq {

// How a step reached its input, which is always finite and within the input limits.
enum class Status {
    ok = PWQ_OK,
    fallback = PWQ_FALLBACK,
    infeasible = PWQ_INFEASIBLE,  // the best plan passes a hard limit
    unverified = PWQ_UNVERIFIED,  // no plan is known to keep the limits, or none yet, or a reading has long been missing
};

// The kinds of signal, for their counts, names and units.
enum class Signal {
    measurements = PWQ_MEASUREMENTS,  // what a step takes: the states or, with an observer, the measured outputs
    inputs = PWQ_INPUTS,
    states = PWQ_STATES,
    setpoints = PWQ_SETPOINTS,
    disturbances = PWQ_DISTURBANCES,
    schedule = PWQ_SCHEDULE,  // a schedule's one parameter, or none
    margins = PWQ_MARGINS,  // the signals with a hard limit
    limits = PWQ_LIMITS,  // those that move
};

class Error : public std::runtime_error {
public:
    Error(int code, const char *message) : std::runtime_error(message), code_(code) {}

    // One of the PWQ_ERROR values.
    int code() const noexcept { return code_; }

private:
    int code_;
};

namespace detail {

inline int check(int result) {
    if (result < 0) throw Error(result, pwq_last_error());
    return result;
}

template <class Range, class Element, class = void>
inline constexpr bool is_range_of = false;

template <class Range, class Element>
inline constexpr bool is_range_of<
    Range, Element,
    std::void_t<decltype(std::data(std::declval<Range &>())), decltype(std::size(std::declval<Range &>()))>> =
    std::is_convertible_v<decltype(std::data(std::declval<Range &>())), Element *>;

template <class Range>
using Readable = std::enable_if_t<is_range_of<const Range, const double>, int>;

template <class Range>
using Writable = std::enable_if_t<is_range_of<Range, double>, int>;

// An Eigen view has data() and size() even where its elements lie apart, as in a row of a matrix.
template <class Range>
auto is_contiguous(const Range &r, int) noexcept -> decltype(r.innerStride() == r.outerStride()) {
    return (r.innerSize() <= 1 || r.innerStride() == 1) && (r.outerSize() <= 1 || r.outerStride() == r.innerSize());
}

template <class Range>
bool is_contiguous(const Range &, long) noexcept {
    return true;
}

template <class Range>
std::size_t length(const Range &range) {
    if (!is_contiguous(range, 0))
        throw Error(PWQ_ERROR_ARGUMENT, "a view is not contiguous; copy it into a vector, as with eval()");
    return static_cast<std::size_t>(std::size(range));
}

using List = std::initializer_list<double>;

}  // namespace detail

// Move-only, and for one thread at a time. Failures throw Error and leave the outputs as they were.
class Controller {
public:
    // Holds nothing, like one that has been moved from.
    Controller() noexcept = default;

    explicit Controller(const std::filesystem::path &file) {
        detail::check(pwq_init(reinterpret_cast<const char *>(file.u8string().c_str()), &handle_));
    }

    static Controller from_text(std::string_view text) {
        Controller controller;
        detail::check(pwq_init_text(text.empty() ? "" : text.data(), text.size(), &controller.handle_));
        return controller;
    }

    Controller(Controller &&other) noexcept : handle_(std::exchange(other.handle_, 0)) {}

    Controller &operator=(Controller &&other) noexcept {
        Controller taken(std::move(other));
        std::swap(handle_, taken.handle_);
        return *this;
    }

    ~Controller() {
        if (handle_) pwq_terminate(handle_);
    }

    explicit operator bool() const noexcept { return handle_ != 0; }

    // For calls to the C ABI. It stays this object's.
    pwq_handle handle() const noexcept { return handle_; }

    // Writes the input for the measurement x into u. It allocates nothing unless it throws.
    // With an observer, NaN in x is a missing reading.
    template <class X = detail::List, class U, detail::Readable<X> = 0, detail::Writable<U> = 0>
    Status step(const X &x, U &&u) {
        return Status(detail::check(pwq_step(handle_, std::data(x), detail::length(x), std::data(u), detail::length(u))));
    }

    // Steps through consecutive measurements, one after the other in x, and returns the largest status.
    template <class X = detail::List, class U, detail::Readable<X> = 0, detail::Writable<U> = 0>
    Status step_batch(const X &x, U &&u) {
        const std::size_t nx = measurements(), nu = inputs();
        const std::size_t count = detail::length(x) / nx;
        if (detail::length(x) != count * nx || detail::length(u) != count * nu)
            throw Error(PWQ_ERROR_ARGUMENT, "x and u must hold a whole state, or measurement, and an input for each step");
        if (count == 0) return Status::ok;
        return Status(detail::check(pwq_step_batch(handle_, count, std::data(x), nx, std::data(u), nu, nullptr)));
    }

    // The network's estimate of the cost to go from x.
    template <class X = detail::List, detail::Readable<X> = 0>
    double value(const X &x) {
        double result;
        detail::check(pwq_value(handle_, std::data(x), detail::length(x), &result));
        return result;
    }

    // The setpoint, the measured disturbance, a schedule's parameter and the limits hold until they are changed.
    template <class R = detail::List, detail::Readable<R> = 0>
    void set_setpoint(const R &r) {
        detail::check(pwq_set_setpoint(handle_, std::data(r), detail::length(r)));
    }

    template <class D = detail::List, detail::Readable<D> = 0>
    void set_disturbance(const D &d) {
        detail::check(pwq_set_disturbance(handle_, std::data(d), detail::length(d)));
    }

    template <class L = detail::List, detail::Readable<L> = 0>
    void set_limits(const L &values) {
        detail::check(pwq_set_limits(handle_, std::data(values), detail::length(values)));
    }

    // Gives setpoints, disturbances or limits ahead of time: the values of one sample after another, from the present one on.
    template <class R = detail::List, detail::Readable<R> = 0>
    void set_preview(Signal kind, const R &rows) {
        const std::size_t width = count_of(kind), length = detail::length(rows), count = width ? length / width : 1;
        if (count * width != length) throw Error(PWQ_ERROR_ARGUMENT, "rows must hold one value of each signal for each sample");
        detail::check(pwq_set_preview(handle_, static_cast<int>(kind), std::data(rows), count, width));
    }

    // How many samples beyond the present one the controller takes of a signal.
    std::size_t preview_steps(Signal kind, std::size_t index = 0) {
        std::size_t steps;
        detail::check(pwq_preview_steps(handle_, static_cast<int>(kind), index, &steps));
        return steps;
    }

    void set_schedule(double value) { detail::check(pwq_set_schedule(handle_, value)); }

    template <class L = detail::List, class H = detail::List, detail::Readable<L> = 0, detail::Readable<H> = 0>
    void set_input_limits(const L &low, const H &high) {
        if (detail::length(low) != detail::length(high))
            throw Error(PWQ_ERROR_ARGUMENT, "low and high differ in length");
        detail::check(pwq_set_input_limits(handle_, std::data(low), std::data(high), detail::length(low)));
    }

    // Tells the next step which input was really applied last, if it was not this controller's.
    template <class U = detail::List, detail::Readable<U> = 0>
    void set_applied(const U &u) {
        detail::check(pwq_set_applied(handle_, std::data(u), detail::length(u)));
    }

    template <class X = detail::List, detail::Readable<X> = 0>
    void set_estimate(const X &x) {
        detail::check(pwq_set_estimate(handle_, std::data(x), detail::length(x)));
    }

    // The plant's state at the last measurement. The form with an argument allocates nothing.
    template <class X, detail::Writable<X> = 0>
    void estimate(X &&x) {
        detail::check(pwq_get_estimate(handle_, std::data(x), detail::length(x)));
    }

    std::vector<double> estimate() {
        std::vector<double> x(states());
        estimate(x);
        return x;
    }

    // The setpoint really aimed at. The form with an argument allocates nothing.
    template <class R, detail::Writable<R> = 0>
    void target(R &&r) {
        detail::check(pwq_get_target(handle_, std::data(r), detail::length(r)));
    }

    std::vector<double> target() {
        std::vector<double> r(setpoints());
        target(r);
        return r;
    }

    // How far the loop stays inside the limits of each of names(Signal::margins).
    template <class M, detail::Writable<M> = 0>
    void margins(M &&m) {
        detail::check(pwq_get_margins(handle_, std::data(m), detail::length(m)));
    }

    std::vector<double> margins() {
        std::vector<double> m(count_of(Signal::margins));
        margins(m);
        return m;
    }

    // For each measurement, the number of steps in a row at which its reading was left out.
    template <class G, detail::Writable<G> = 0>
    void gaps(G &&steps) {
        detail::check(pwq_get_gaps(handle_, std::data(steps), detail::length(steps)));
    }

    std::vector<double> gaps() {
        std::vector<double> steps(measurements());
        gaps(steps);
        return steps;
    }

    // Forgets the estimate, the last input, the margins and the guard's plan.
    void reset() { detail::check(pwq_reset(handle_)); }

    void set_guard(bool on) { detail::check(pwq_set_option(handle_, PWQ_OPTION_GUARD, on)); }
    void set_algorithm(int number) { detail::check(pwq_set_option(handle_, PWQ_OPTION_ALGORITHM, number)); }

    std::size_t measurements() const { return count_of(Signal::measurements); }
    std::size_t inputs() const { return count_of(Signal::inputs); }
    std::size_t states() const { return count_of(Signal::states); }
    std::size_t setpoints() const { return count_of(Signal::setpoints); }
    std::size_t disturbances() const { return count_of(Signal::disturbances); }

    std::vector<std::string> names(Signal kind) { return labels(pwq_name, kind); }
    std::vector<std::string> units(Signal kind) { return labels(pwq_unit, kind); }

    double sample_time() const {
        double seconds;
        detail::check(pwq_sample_time(handle_, &seconds));
        return seconds;
    }

    // All that was set and all that reset forgets, for any Controller of the same file.
    std::vector<std::byte> save_state() {
        std::size_t size;
        detail::check(pwq_state_size(handle_, &size));
        std::vector<std::byte> saved(size);
        detail::check(pwq_get_state(handle_, saved.data(), saved.size(), &size));
        saved.resize(size);
        return saved;
    }

    void restore_state(const std::vector<std::byte> &saved) {
        detail::check(pwq_set_state(handle_, saved.data(), saved.size()));
    }

private:
    std::size_t count_of(Signal kind) const {
        std::size_t count;
        detail::check(pwq_count(handle_, static_cast<int>(kind), &count));
        return count;
    }

    std::vector<std::string> labels(decltype(&pwq_name) get, Signal kind) {
        std::vector<std::string> all(count_of(kind));
        for (std::size_t i = 0; i < all.size(); i++) {
            const char *label;
            detail::check(get(handle_, static_cast<int>(kind), i, &label));
            all[i] = label;
        }
        return all;
    }

    pwq_handle handle_ = 0;
};

}  // namespace pwq

#endif
