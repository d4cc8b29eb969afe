/* Drives two exports in one program, as C and as C++: tank, which tracks in double, and cart, a regulator in float. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "cart.h"
#include "tank.h"

static tank_controller tank, saved;
static cart_controller cart, cart_saved;

static void refuses(tank_real bad) {
    tank_real values[TANK_STATES + TANK_INPUTS] = {1, 1, 1, 1, 1, 1}, u[TANK_INPUTS] = {7, 8, 9}, value = 7;
    const tank_real high[TANK_INPUTS] = {2, 2, 6};
    values[0] = bad;
    memcpy(&saved, &tank, sizeof tank);
    if (!isnan(bad)) { /* which is a missing reading */
        assert(tank_step(&tank, values, u) == TANK_ERROR_ARGUMENT && u[0] == 7 && u[1] == 8 && u[2] == 9);
    }
    assert(tank_set_setpoint(&tank, values) == TANK_ERROR_ARGUMENT);
    assert(tank_set_disturbance(&tank, values) == TANK_ERROR_ARGUMENT);
    assert(tank_set_applied(&tank, values) == TANK_ERROR_ARGUMENT);
    assert(tank_set_estimate(&tank, values) == TANK_ERROR_ARGUMENT);
    assert(tank_set_input_limits(&tank, values, high) == TANK_ERROR_ARGUMENT);
    assert(tank_value(&tank, values, &value) == TANK_ERROR_ARGUMENT && value == 7);
    assert(tank_step(&tank, NULL, u) == TANK_ERROR_ARGUMENT && tank_step(&tank, high, NULL) == TANK_ERROR_ARGUMENT);
    assert(tank_step(NULL, high, u) == TANK_ERROR_ARGUMENT && tank_set_guard(&tank, 2) == TANK_ERROR_ARGUMENT);
    assert(memcmp(&saved, &tank, sizeof tank) == 0);

    cart_real x[CART_MEASUREMENTS] = {1, 0}, force = 7;
    x[1] = (cart_real)bad;
    memcpy(&cart_saved, &cart, sizeof cart);
    assert(cart_step(&cart, x, &force) == CART_ERROR_ARGUMENT && force == 7);
    assert(memcmp(&cart_saved, &cart, sizeof cart) == 0);
}

static void copy_repeats(void) {
    const tank_real y[TANK_MEASUREMENTS] = {2.1, 1.2};
    tank_real u[TANK_INPUTS], again[TANK_INPUTS];
    saved = tank;
    for (int step = 0; step < 5; step++) {
        assert(tank_step(&tank, y, u) == tank_step(&saved, y, again) && memcmp(u, again, sizeof u) == 0);
    }
}

int main(void) {
    const tank_real y[TANK_MEASUREMENTS] = {2, 1}, r[TANK_SETPOINTS] = {3, 2};
    cart_real x[CART_MEASUREMENTS] = {2, -2}, force;
    tank_real u[TANK_INPUTS];
    tank_init(&tank);
    cart_init(&cart);
    assert(sizeof(tank_real) == sizeof(double) && sizeof(cart_real) == sizeof(float));
    assert(tank_set_setpoint(&tank, r) == TANK_OK && cart_set_setpoint(&cart, NULL) == CART_OK);
    assert(tank_step(&tank, y, u) == TANK_OK && u[1] > 1);
    assert(cart_step(&cart, x, &force) == CART_OK && force > 0);
    assert(cart_step(&cart, x, x) == CART_OK && x[0] == force);
    refuses((tank_real)NAN);
    refuses((tank_real)INFINITY);
    refuses(-(tank_real)INFINITY);
    copy_repeats();
    return 0;
}
