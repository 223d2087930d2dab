/*
 * Two bands whose highpass filters mirror the lowpass ones: H1(z) = H0(-z) and F1(z) = -F0(-z). The
 * even and the odd taps, E0 and E1 of H0 and R0 and R1 of F0, then serve both channels:
 *
 *     low[m], high[m]  = E0 x[2m] +- E1 x[2m - 1]
 *     y[2m], y[2m + 1] = R0 (low - high)[m],  R1 (low + high)[m]
 *
 * The sums are those of the four filters, for half of the multiplications.
 */
enum { bank_half = (BANK_TAPS + 1) / 2 };

typedef struct {
    bank_word lines[2][2 * bank_half]; /* of the even inputs, and of the odd ones */
    int newest[2];
    int is_odd;
} bank_analyzer;

typedef struct {
    bank_word lines[2][2 * bank_half]; /* of low - high, and of low + high */
    int newest;
    int is_odd;
} bank_synthesizer;

/* The even or the odd taps on their own line. */
static inline bank_sum bank_part(const bank_tap *taps, int phase, const bank_word *past) {
    const bank_extent pairs = {2, 0, BANK_TAPS / 2, BANK_TAPS % 2};
    return bank_filter(taps, &pairs, phase, past);
}

/* Take one input. Every even one completes a sample of both subbands. */
static inline void bank_split(bank_analyzer *state, bank_sample x, bank_subband *const subbands[],
                              size_t counts[]) {
    int phase = state->is_odd;
    bank_word word = BANK_WORD(x, BANK_RUNTIME_INPUT_SHIFT);
    bank_word *line = state->lines[phase];
    state->newest[phase] = bank_remember(line, bank_half, state->newest[phase], word);
    if (phase == 0) {
        bank_sum even = bank_part(bank_analysis[0], 0, state->lines[0] + state->newest[0]);
        bank_sum odd = bank_part(bank_analysis[0], 1, state->lines[1] + state->newest[1]);
        subbands[0][counts[0]++] = BANK_WORD(even + odd, BANK_RUNTIME_SPLIT_SHIFT);
        subbands[1][counts[1]++] = BANK_WORD(even - odd, BANK_RUNTIME_SPLIT_SHIFT);
    }
    state->is_odd = !phase;
}

/* Return one output. Every even one first takes a sample of both subbands. */
static inline bank_sample bank_merge(bank_synthesizer *state, bank_subband *const subbands[],
                                     size_t counts[]) {
    int phase = state->is_odd;
    if (phase == 0) {
        bank_word low = bank_subband_word(subbands[0][counts[0]++]);
        bank_word high = bank_subband_word(subbands[1][counts[1]++]);
        bank_remember(state->lines[0], bank_half, state->newest, low - high);
        state->newest = bank_remember(state->lines[1], bank_half, state->newest, low + high);
    }
    bank_sum sum = bank_part(bank_synthesis[0], phase, state->lines[phase] + state->newest);
    state->is_odd = !phase;
    return BANK_SAMPLE(sum, BANK_RUNTIME_OUTPUT_SHIFT);
}
