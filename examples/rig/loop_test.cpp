#include "loop.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <numeric>

using namespace std::chrono_literals;

namespace {

Record run(std::chrono::nanoseconds period, std::size_t ticks) {
    const char *path = std::getenv("CONTROLLER");
    pwq::Controller controller(path ? path : "double_integrator.pwq");
    Plant plant;
    return run_loop(controller, plant, period, ticks);
}

TEST(Loop, KeepsTheLimitsAndRecoversFromEveryPush) {
    const Record record = run(0ns, 5000);
    for (std::size_t k = 0; k < record.states.size(); k++) {
        const auto [position, velocity] = record.states[k];
        ASSERT_LE(std::abs(record.inputs[k][0]), 2);
        ASSERT_LE(std::abs(position), 3);
        ASSERT_LE(std::abs(velocity), 3);
        const std::size_t since_push = k % Plant::ticks_between_pushes;
        if (since_push == 0) {
            ASSERT_GT(std::abs(velocity), 1) << k;
        } else if (since_push > 20) {
            ASSERT_LT(std::hypot(position, velocity), 0.1) << k;
        }
    }
    EXPECT_EQ(record.statuses[0] + record.statuses[1], 5000);
}

TEST(Loop, NeverRunsAheadOfItsRate) {
    const auto began = std::chrono::steady_clock::now();
    const Record record = run(2ms, 50);
    EXPECT_GE(std::chrono::steady_clock::now() - began, 100ms);
    EXPECT_GE(percentile(record.late_us, 0), 0);
    EXPECT_EQ(record.inputs, run(0ns, 50).inputs);
}

TEST(Loop, CountsOverruns) { EXPECT_EQ(run(1ns, 10).overruns, 10); }

TEST(Percentile, TakesTheNearestRank) {
    std::vector<double> samples(200);
    std::iota(samples.rbegin(), samples.rend(), 1.0);
    EXPECT_EQ(percentile(samples, 0), 1);
    EXPECT_EQ(percentile(samples, 50), 100);
    EXPECT_EQ(percentile(samples, 99), 198);
    EXPECT_EQ(percentile(samples, 99.9), 200);
}

}  // namespace
