/* The S-function's third parameter: words, with spaces or commas between them. */
#ifndef PWQ_OPTIONS_H
#define PWQ_OPTIONS_H

#include <string.h>

enum { INHERITED = 1 };

/* In the order of their bits. */
static const char *const option_words[] = {"inherited", NULL};

static unsigned option_named(const char *word, size_t length) {
    int bit;
    for (bit = 0; option_words[bit]; bit++)
        if (strlen(option_words[bit]) == length && strncmp(option_words[bit], word, length) == 0) return 1u << bit;
    return 0;
}

/* Adds the options that text names. Returns whether it knew every word. */
static int parse_options(const char *text, unsigned *options) {
    int known = 1;
    while (*(text += strspn(text, " ,"))) {
        size_t length = strcspn(text, " ,");
        unsigned option = option_named(text, length);
        known = known && option;
        *options |= option;
        text += length;
    }
    return known;
}

#endif
