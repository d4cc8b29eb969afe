/* ---- The watch on the time that a network can waste ----
 *
 * In each stretch as long as the longest plan, x'Px must fall by a third, or plans take over for as long as they achieve
 * that. Where they do not either, a load holds the loop, and the network gets a much longer stretch. */

static CTL_KERNEL void ctl_stall_count(ctl_stall_watch *s, const ctl_real *x) {
    if (++s->steps < CTL_HORIZON) {
        return;
    }
    const ctl_real value = ctl_baseline(x);
    const int fell = s->first == 0 || value < s->first * 2 / 3;
    s->steps = s->stalled && !fell ? -16 * CTL_HORIZON : 0;
    s->first = value;
    s->stalled = s->stalled == fell;
}
