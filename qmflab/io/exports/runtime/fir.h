/*
 * An FIR bank. A channel of rate p/q, with the taps h and f, has
 *
 *     v[m] = sum over n of h[q m - p n] x[n],    y[n] = sum over m of f[p n - q m] v[m]
 *
 * So an input is p ticks long, and a subband sample q. The channel's `wait` is q m - p n, the ticks
 * from the present input to its next subband sample. That is due when the wait is under p.
 */
typedef struct {
    int p, q, is_inverted;
    int remembered; /* subband samples */
} bank_channel;

static const bank_channel bank_channels[BANK_CHANNELS] = BANK_RUNTIME_CHANNELS;
static const bank_extent bank_analysis_extents[BANK_CHANNELS] = BANK_RUNTIME_ANALYSIS;
static const bank_extent bank_synthesis_extents[BANK_CHANNELS] = BANK_RUNTIME_SYNTHESIS;

typedef struct {
    bank_word lines[BANK_RUNTIME_INPUT_LINES][2 * BANK_TAPS]; /* x[n], and perhaps (-1)^n x[n] */
    int newest;
    int wait[BANK_CHANNELS];
    int is_odd;
} bank_analyzer;

typedef struct {
    bank_word lines[2 * BANK_RUNTIME_REMEMBERED]; /* one for each channel, end to end */
    int newest[BANK_CHANNELS];
    int wait[BANK_CHANNELS];
    int is_odd;
} bank_synthesizer;

/* Take one input, and add to the subbands the samples that it completes. */
static inline void bank_split(bank_analyzer *state, bank_sample x, bank_subband *const subbands[],
                              size_t counts[]) {
    bank_sum input = BANK_ROUND(x, BANK_RUNTIME_INPUT_SHIFT);
    int before = state->newest;
    for (int inverted = 0; inverted < BANK_RUNTIME_INPUT_LINES; inverted++) {
        bank_word word = BANK_WORD(inverted && state->is_odd ? -input : input, 0);
        state->newest = bank_remember(state->lines[inverted], BANK_TAPS, before, word);
    }
    for (int k = 0; k < BANK_CHANNELS; k++) {
        const bank_channel *c = &bank_channels[k];
        if (state->wait[k] < c->p) {
            const bank_word *past = state->lines[c->is_inverted] + state->newest;
            int phase = state->wait[k];
            bank_sum sum = bank_filter(bank_analysis[k], &bank_analysis_extents[k], phase, past);
            subbands[k][counts[k]++] = BANK_WORD(sum, BANK_RUNTIME_SPLIT_SHIFT);
            state->wait[k] += c->q;
        }
        state->wait[k] -= c->p;
    }
    state->is_odd = !state->is_odd;
}

/* Take the subband samples that one input gave, and return one output. */
static inline bank_sample bank_merge(bank_synthesizer *state, bank_subband *const subbands[],
                                     size_t counts[]) {
    bank_sum sum = 0;
    bank_word *line = state->lines;
    for (int k = 0; k < BANK_CHANNELS; k++) {
        const bank_channel *c = &bank_channels[k];
        if (state->wait[k] < c->p) {
            bank_word word = bank_subband_word(subbands[k][counts[k]++]);
            state->newest[k] = bank_remember(line, c->remembered, state->newest[k], word);
            state->wait[k] += c->q;
        }
        const bank_word *past = line + state->newest[k];
        int phase = c->q - state->wait[k];
        if (phase < 0) { /* the newest sample lies between this output and the next */
            phase += c->q;
            past++;
        }
        bank_sum share = bank_filter(bank_synthesis[k], &bank_synthesis_extents[k], phase, past);
        sum += c->is_inverted && state->is_odd ? -share : share;
        state->wait[k] -= c->p;
        line += 2 * c->remembered;
    }
    state->is_odd = !state->is_odd;
    return BANK_SAMPLE(sum, BANK_RUNTIME_OUTPUT_SHIFT);
}
