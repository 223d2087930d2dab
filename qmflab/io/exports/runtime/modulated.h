/*
 * A cosine-modulated bank of M bands and the delay D: window, fold, transform, and back. Up to a
 * sign that goes +, -, -, + with k, the carrier of channel k at the prototype's tap n is
 *
 *     c(t) = 2 cos(pi (2k + 1) t / (4M)),    t = 2n - D + M in analysis, 2n - D - M in synthesis
 *
 * The symmetries of c are the same in every channel, and bring every t to one of M slots. So a
 * frame is windowed and folded only once, and then meets M cosines for each channel.
 */
enum {
    bank_m = BANK_CHANNELS,
    bank_period = 8 * bank_m,                /* of c */
    bank_parity = (BANK_DELAY + bank_m) % 2, /* of every t; slot i has t = 2i + parity */
    bank_span = (BANK_TAPS + bank_m - 1) / bank_m * bank_m /* the taps, in whole frames */
};

static const bank_word bank_cosines[bank_period] = BANK_RUNTIME_COSINES; /* c(t) for k = 0 */

typedef struct {
    bank_word past[bank_span]; /* inputs, the newest first */
    bank_word folded[bank_m];  /* room to work, which would be a lot for a small stack */
    int wait;                  /* inputs until the next frame */
} bank_analyzer;

typedef struct {
    bank_word past[bank_span]; /* frames of M slots, the newest first */
    bank_word values[bank_m];  /* room to work */
    int phase;                 /* outputs since the last frame */
} bank_synthesizer;

typedef struct {
    int slot, sign;
} bank_place;

/* Where the time t lands, by the symmetries of c. */
static inline bank_place bank_fold(int t) {
    bank_place place;
    t = (t < 0 ? -t : t) % bank_period;      /* c(-t) = c(t) */
    if (t > 4 * bank_m) t = bank_period - t; /* c(8M - t) = c(t) */
    place.sign = (t < 2 * bank_m) - (t > 2 * bank_m);
    if (t > 2 * bank_m) t = 4 * bank_m - t; /* c(4M - t) = -c(t), so c(2M) = 0 */
    place.slot = t / 2 % bank_m;
    return place;
}

/* The sign of channel k's carrier, times a value. */
static inline bank_sum bank_signed(int k, bank_sum value) {
    return k % 4 == 1 || k % 4 == 2 ? -value : value;
}

/* The sum over i of (-1)^i prototype[n + 2Mi] past[at + 2Mi], since c(t + 4M) = -c(t). */
static inline bank_sum bank_window(int n, const bank_word *past, int at) {
    bank_sum even = 0, odd = 0;
    for (int i = 0; n + i < BANK_TAPS; i += 4 * bank_m)
        even += (bank_sum)bank_prototype[n + i] * past[at + i];
    for (int i = 2 * bank_m; n + i < BANK_TAPS; i += 4 * bank_m)
        odd += (bank_sum)bank_prototype[n + i] * past[at + i];
    return even - odd;
}

/* The sum over M values of values[i] cosines[first + i step]. */
static inline bank_sum bank_transform(const bank_word *values, int first, int step) {
    bank_sum sum = 0;
    int angle = first;
    for (int i = 0; i < bank_m; i++) {
        sum += (bank_sum)bank_cosines[angle] * values[i];
        angle += step;
        if (angle >= bank_period) angle -= bank_period;
    }
    return sum;
}

/* Make the past one frame older. */
static inline void bank_age(bank_word *past) {
    memmove(past + bank_m, past, (bank_span - bank_m) * sizeof *past);
}

/* Take one input. Every M-th completes a sample of each subband. */
static inline void bank_split(bank_analyzer *state, bank_sample x, bank_subband *const subbands[],
                              size_t counts[]) {
    state->past[state->wait] = BANK_WORD(x, BANK_RUNTIME_INPUT_SHIFT);
    if (state->wait == 0) {
        memset(state->folded, 0, sizeof state->folded);
        for (int n = 0; n < 2 * bank_m; n++) {
            bank_place place = bank_fold(2 * n - BANK_DELAY + bank_m);
            if (place.sign == 0) continue;
            bank_word word = BANK_WORD(bank_window(n, state->past, n), BANK_RUNTIME_WINDOW_SHIFT);
            state->folded[place.slot] += place.sign < 0 ? -word : word;
        }
        for (int k = 0; k < bank_m; k++) {
            int frequency = 2 * k + 1;
            bank_sum sum = bank_transform(state->folded, frequency * bank_parity, 2 * frequency);
            subbands[k][counts[k]++] = BANK_WORD(bank_signed(k, sum), BANK_RUNTIME_SPLIT_SHIFT);
        }
        bank_age(state->past);
        state->wait = bank_m;
    }
    state->wait--;
}

/* Return one output. Every M-th first takes a sample of each subband. */
static inline bank_sample bank_merge(bank_synthesizer *state, bank_subband *const subbands[],
                                     size_t counts[]) {
    if (state->phase == 0) {
        bank_age(state->past);
        for (int k = 0; k < bank_m; k++)
            state->values[k] = BANK_WORD(bank_signed(k, subbands[k][counts[k]++]), 0);
        for (int slot = 0; slot < bank_m; slot++) {
            int t = 2 * slot + bank_parity;
            bank_sum sum = bank_transform(state->values, t, 2 * t);
            sum = BANK_CHANNELS * BANK_ROUND(sum, BANK_RUNTIME_BAND_SHIFT); /* the gain M */
            sum = BANK_ROUND(sum, BANK_RUNTIME_FRAME_SHIFT);
            state->past[slot] = BANK_SATURATE(sum, BANK_RUNTIME_FRAME_BITS);
        }
    }
    bank_sum sum = 0;
    for (int age = 0; age < 2; age++) { /* older frames have the slots of these two */
        int n = age * bank_m + state->phase;
        bank_place place = bank_fold(2 * n - BANK_DELAY - bank_m);
        sum += (bank_sum)place.sign * bank_window(n, state->past, age * bank_m + place.slot);
    }
    state->phase = (state->phase + 1) % bank_m;
    return BANK_SAMPLE(sum, BANK_RUNTIME_OUTPUT_SHIFT);
}
