/* A saved state is kept in its serialised form: the header, the reals, and the controller's own saved state.
 * Every supported platform is little-endian and lays the header out alike. */
#include "snapshot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "hash.h"
#include "signals.h"

/* Each layout, by its magic, and the group before which its reals end. The first is written. */
static const struct layout {
    char magic[8];
    enum group end;
} layouts[] = {{"pwqfmu3", MARGINS}, {"pwqfmu2", FIRST_MOVES}, {"pwqfmu1", SETPOINTS}};

struct header {
    char magic[8];
    uint64_t checksum; /* of all that follows it */
    uint64_t identity;
    uint64_t size; /* of the whole */
    struct progress progress;
};
typedef char the_layout_of_a_serialised_state_is_fixed[sizeof(struct header) == 88 ? 1 : -1];

/* Snapshots are listed in the instance that made them, which frees those that the importer leaves. */
struct snapshot {
    struct snapshot *next, **link;
    struct header header;
    unsigned char body[];
};

static const struct layout *layout_of(const struct header *header) {
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        if (memcmp(header->magic, layouts[i].magic, sizeof header->magic) == 0) return &layouts[i];
    }
    return NULL;
}

static size_t reals_size(const struct instance *instance, const struct header *header) {
    return (size_t)(instance->groups[layout_of(header)->end].values - instance->reals) * sizeof(double);
}

static size_t fixed_size(const struct instance *instance, const struct header *header) {
    return sizeof *header + reals_size(instance, header);
}

static uint64_t checksum_of(const unsigned char *bytes, size_t size) {
    size_t skipped = offsetof(struct header, identity);
    return content_hash(bytes + skipped, size - skipped);
}

/* Can hold any state of this FMU, so that it can be used again. */
static struct snapshot *allocate(struct instance *instance) {
    struct snapshot *snapshot = malloc(offsetof(struct snapshot, body) + instance->real_count * sizeof(double) + instance->state_capacity);
    if (!snapshot) {
        instance_fail(instance, "out of memory");
        return NULL;
    }
    snapshot->next = instance->snapshots;
    snapshot->link = &instance->snapshots;
    if (snapshot->next) snapshot->next->link = &snapshot->next;
    return instance->snapshots = snapshot;
}

static void release(struct snapshot *snapshot) {
    *snapshot->link = snapshot->next;
    if (snapshot->next) snapshot->next->link = snapshot->link;
    free(snapshot);
}

static bool is_ours(struct instance *instance, const struct header *header) {
    if (!layout_of(header)) return instance_fail(instance, "this is no saved state of a pwq FMU");
    return header->identity == instance->identity || instance_fail(instance, "the state was saved by another controller's FMU");
}

static bool is_valid(struct instance *instance, const struct snapshot *snapshot) {
    return instance_need(instance, snapshot) && is_ours(instance, &snapshot->header);
}

bool snapshot_take(void *component, const char *function, void **state) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    if (!instance_need(instance, state) || (*state && !is_valid(instance, *state))) return false;
    size_t length, reals = (size_t)(instance->groups[layouts[0].end].values - instance->reals) * sizeof(double);
    int result = instance->pwq.get_state(instance->controller, instance->state_scratch, instance->state_capacity, &length);
    if (!instance_check(instance, result)) return false;
    struct snapshot *snapshot = *state ? *state : allocate(instance);
    if (!snapshot) return false;

    snapshot->header = (struct header){
        .identity = instance->identity, .size = sizeof(struct header) + reals + length, .progress = instance->now};
    memcpy(snapshot->header.magic, layouts[0].magic, sizeof layouts[0].magic);
    memcpy(snapshot->body, instance->reals, reals);
    memcpy(snapshot->body + reals, instance->state_scratch, length);
    *state = snapshot;
    return true;
}

bool snapshot_restore(void *component, const char *function, const void *state) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    const struct snapshot *snapshot = state;
    if (!is_valid(instance, snapshot)) return false;
    size_t reals = reals_size(instance, &snapshot->header), length = (size_t)snapshot->header.size - fixed_size(instance, &snapshot->header);
    if (!instance_check(instance, instance->pwq.set_state(instance->controller, snapshot->body + reals, length))) return false;
    instance->now = snapshot->header.progress;
    instance->outputs_fresh = false;
    signals_start(instance);
    memcpy(instance->reals, snapshot->body, reals);
    return true;
}

bool snapshot_free(void *component, const char *function, void **state) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    if (!state || !*state) return true;
    if (!is_valid(instance, *state)) return false;
    release(*state);
    *state = NULL;
    return true;
}

void snapshot_free_all(struct instance *instance) {
    while (instance->snapshots) release(instance->snapshots);
}

bool snapshot_size(void *component, const char *function, const void *state, size_t *size) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    const struct snapshot *snapshot = state;
    if (!is_valid(instance, snapshot) || !instance_need(instance, size)) return false;
    *size = (size_t)snapshot->header.size;
    return true;
}

bool snapshot_serialize(void *component, const char *function, const void *state, void *bytes, size_t size) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    const struct snapshot *snapshot = state;
    if (!is_valid(instance, snapshot) || !instance_need(instance, bytes)) return false;
    size_t needed = (size_t)snapshot->header.size;
    if (size < needed) {
        return instance_fail(instance, "the buffer has %lu bytes and the state needs %lu", (unsigned long)size, (unsigned long)needed);
    }
    memcpy(bytes, (const char *)state + offsetof(struct snapshot, header), needed);
    uint64_t checksum = checksum_of(bytes, needed);
    memcpy((char *)bytes + offsetof(struct header, checksum), &checksum, sizeof checksum);
    return true;
}

static bool is_plausible(const struct instance *instance, const struct progress *progress) {
    double next_tick = progress->start + (double)progress->ticks * instance->sample_time;
    bool one_mode = progress->mode & ANY_MODE && !(progress->mode & (progress->mode - 1));
    return one_mode && progress->slack >= 0 && fabs(next_tick - progress->time) <= 2 * instance->sample_time;
}

bool snapshot_deserialize(void *component, const char *function, const void *bytes, size_t size, void **state) {
    struct instance *instance = instance_enter(component, ANY_MODE, function);
    if (!instance) return false;
    struct header header;
    if (!instance_need(instance, bytes) || !instance_need(instance, state)) return false;
    if (size < sizeof header) return instance_fail(instance, "the saved state is cut short");
    memcpy(&header, bytes, sizeof header);
    if (!is_ours(instance, &header)) return false;
    if (header.size > size) return instance_fail(instance, "the saved state is cut short");
    if (header.size < fixed_size(instance, &header) || header.size - fixed_size(instance, &header) > instance->state_capacity ||
        header.checksum != checksum_of(bytes, (size_t)header.size) || !is_plausible(instance, &header.progress)) {
        return instance_fail(instance, "the saved state is damaged");
    }
    struct snapshot *snapshot = allocate(instance);
    if (!snapshot) return false;
    memcpy((char *)snapshot + offsetof(struct snapshot, header), bytes, (size_t)header.size);
    *state = snapshot;
    return true;
}
