/*
 * An allpass pair. Its branches A0 and A1 are cascades of first-order sections at the subband rate:
 *
 *     low[m], high[m]  = (A0 x[2m] +- A1 x[2m - 1]) / 2
 *     y[2m], y[2m + 1] = A0 (low - high)[m],  A1 (low + high)[m]
 */
static const int bank_lengths[2] = BANK_LENGTHS;

typedef struct {
    bank_word past[2][BANK_SECTIONS + 1]; /* a branch's last input, and its sections' outputs */
    bank_word odd;                        /* what A1 made of the odd sample of this pair */
    int is_odd;
} bank_analyzer;

typedef struct {
    bank_word past[2][BANK_SECTIONS + 1];
    bank_word odd;
    int is_odd;
} bank_synthesizer;

/*
 * One sample through a branch. A section is y[n] = a (x[n] - y[n-1]) + x[n-1]. In integers it keeps
 * extra fraction bits, and cuts its product towards zero so that silence ends in zeros.
 */
static inline bank_word bank_branch(int branch, bank_word *past, bank_sum input) {
    bank_word x = BANK_WORD(input, -BANK_RUNTIME_STATE_SHIFT);
    for (int i = 0; i < bank_lengths[branch]; i++) {
        bank_sum product = bank_branches[branch][i] * ((bank_sum)x - past[i + 1]);
        bank_sum y = BANK_TOWARDS_ZERO(product, BANK_RUNTIME_PRODUCT_SHIFT) + past[i];
        past[i] = x;
        x = BANK_WORD(y, 0);
    }
    past[bank_lengths[branch]] = x;
    return x;
}

/* Take one input. Every even one completes a sample of both subbands. */
static inline void bank_split(bank_analyzer *state, bank_sample x, bank_subband *const subbands[],
                              size_t counts[]) {
    if (state->is_odd) {
        state->odd = bank_branch(1, state->past[1], x);
    } else {
        bank_sum even = bank_branch(0, state->past[0], x);
        bank_sum low = BANK_HALF(even + state->odd, BANK_RUNTIME_STATE_SHIFT);
        bank_sum high = BANK_HALF(even - state->odd, BANK_RUNTIME_STATE_SHIFT);
        subbands[0][counts[0]++] = BANK_WORD(low, 0);
        subbands[1][counts[1]++] = BANK_WORD(high, 0);
    }
    state->is_odd = !state->is_odd;
}

/* Return one output. Every even one first takes a sample of both subbands. */
static inline bank_sample bank_merge(bank_synthesizer *state, bank_subband *const subbands[],
                                     size_t counts[]) {
    bank_word y = state->odd;
    if (!state->is_odd) {
        bank_sum low = subbands[0][counts[0]++];
        bank_sum high = subbands[1][counts[1]++];
        y = bank_branch(0, state->past[0], low - high);
        state->odd = bank_branch(1, state->past[1], low + high);
    }
    state->is_odd = !state->is_odd;
    return BANK_SAMPLE(y, BANK_RUNTIME_STATE_SHIFT);
}
