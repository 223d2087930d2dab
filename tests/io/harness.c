/*
 * Runs the runtime of bank.h in blocks of ever-changing size, each in memory of just that size.
 * It reads a count of samples and the samples, and writes their subbands, one after the other. Then
 * it reads subbands of the same sizes, and writes what they rebuild. Then it starts again.
 */
#include <stdio.h>
#include <stdlib.h>

#include "bank_runtime.h"

static size_t next_block(size_t left) {
    static const size_t sizes[] = {1, 0, 7, 1, 64, 2, 3, 257, 0, 31, 5};
    static size_t turn;
    size_t size = sizes[turn++ % 11];
    return size < left ? size : left;
}

static void *read_items(size_t size, size_t count) {
    void *items = malloc(size * count);
    if (fread(items, size, count, stdin) != count) exit(1);
    return items;
}

static void analyze(size_t length, size_t totals[]) {
    static bank_analyzer analyzer;
    bank_sample *x = read_items(sizeof *x, length);
    bank_subband *whole[BANK_CHANNELS], *parts[BANK_CHANNELS];
    size_t counts[BANK_CHANNELS];
    for (int k = 0; k < BANK_CHANNELS; k++) whole[k] = malloc(BANK_ROOM(length) * sizeof **whole);
    for (size_t done = 0, n; done < length; done += n) {
        n = next_block(length - done);
        for (int k = 0; k < BANK_CHANNELS; k++) parts[k] = malloc(BANK_ROOM(n) * sizeof **parts);
        bank_analyze(&analyzer, x + done, n, parts, counts);
        for (int k = 0; k < BANK_CHANNELS; k++) {
            memcpy(whole[k] + totals[k], parts[k], counts[k] * sizeof **parts);
            totals[k] += counts[k];
            free(parts[k]);
        }
    }
    for (int k = 0; k < BANK_CHANNELS; k++) {
        fwrite(whole[k], sizeof **whole, totals[k], stdout);
        free(whole[k]);
    }
    free(x);
    bank_analyzer_reset(&analyzer);
}

static void synthesize(size_t length, const size_t totals[]) {
    static const size_t up[] = BANK_UP, down[] = BANK_DOWN;
    static bank_synthesizer synthesizer;
    bank_subband *whole[BANK_CHANNELS], *unread[BANK_CHANNELS];
    size_t counts[BANK_CHANNELS];
    for (int k = 0; k < BANK_CHANNELS; k++)
        unread[k] = whole[k] = read_items(sizeof **whole, totals[k]);
    for (size_t done = 0, n; done < length; done += n) {
        n = next_block(length - done);
        bank_sample *y = malloc(n * sizeof *y);
        bank_synthesize(&synthesizer, unread, counts, y, n);
        fwrite(y, sizeof *y, n, stdout);
        free(y);
        for (int k = 0; k < BANK_CHANNELS; k++) unread[k] += counts[k];
    }
    for (int k = 0; k < BANK_CHANNELS; k++) {
        if (unread[k] != whole[k] + totals[k]) exit(2);
        if (totals[k] != (length * up[k] + down[k] - 1) / down[k]) exit(3);
        free(whole[k]);
    }
    bank_synthesizer_reset(&synthesizer);
}

int main(void) {
    uint32_t length;
    while (fread(&length, sizeof length, 1, stdin) == 1) {
        size_t totals[BANK_CHANNELS] = {0};
        analyze(length, totals);
        synthesize(length, totals);
    }
    return 0;
}
