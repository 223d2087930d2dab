/* What a program calls. */

/* The most samples that n inputs can add to one subband. */
#define BANK_ROOM(n) \
    (((size_t)(n) * BANK_RUNTIME_WIDEST_P + BANK_RUNTIME_WIDEST_Q - 1) / BANK_RUNTIME_WIDEST_Q)

/* Start from silence. A state that is static, or otherwise all zeros, is there already. */
static inline void bank_analyzer_reset(bank_analyzer *state) {
    memset(state, 0, sizeof *state);
}

static inline void bank_synthesizer_reset(bank_synthesizer *state) {
    memset(state, 0, sizeof *state);
}

/*
 * Split the next n inputs, for any n. Channel k writes to subbands[k], which needs room for
 * BANK_ROOM(n) samples, and sets counts[k] to how many it wrote. After N inputs in all, a channel
 * of rate p/q has written ceil(N p / q).
 */
static inline void bank_analyze(bank_analyzer *state, const bank_sample *x, size_t n,
                                bank_subband *const subbands[], size_t counts[]) {
    for (int k = 0; k < BANK_CHANNELS; k++) counts[k] = 0;
    for (size_t i = 0; i < n; i++) bank_split(state, x[i], subbands, counts);
}

/*
 * Rebuild the next n outputs, for any n. They take the subband samples that the same n inputs gave,
 * and counts[k] is set to how many were read from subbands[k]. The blocks need not be those of the
 * analysis: after N outputs in all, a channel of rate p/q has read ceil(N p / q).
 */
static inline void bank_synthesize(bank_synthesizer *state, bank_subband *const subbands[],
                                   size_t counts[], bank_sample *y, size_t n) {
    for (int k = 0; k < BANK_CHANNELS; k++) counts[k] = 0;
    for (size_t i = 0; i < n; i++) y[i] = bank_merge(state, subbands, counts);
}
