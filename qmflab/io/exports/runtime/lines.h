/* Delay lines, and the filters that read them. */

/*
 * Put a value in a delay line, and return its place. A line holds each value twice, so that the
 * past lies in one piece from that place on.
 */
static inline int bank_remember(bank_word *line, int length, int newest, bank_word value) {
    int place = (newest == 0 ? length : newest) - 1;
    line[place] = value;
    line[place + length] = value;
    return place;
}

/* Where a filter has taps, in rows of `step`, which is how far it upsamples. */
typedef struct {
    int step;
    int first_row; /* those before it are all zeros */
    int end_row;   /* of this row, only `rest` taps are left */
    int rest;
} bank_extent;

/* One polyphase part at work: the sum over the rows i of taps[i step + phase] past[i]. */
static inline bank_sum bank_filter(const bank_tap *taps, const bank_extent *extent, int phase,
                                   const bank_word *past) {
    bank_sum sum = 0;
    int end = extent->end_row + (phase < extent->rest);
    for (int i = extent->first_row; i < end; i++)
        sum += (bank_sum)taps[i * extent->step + phase] * past[i];
    return sum;
}

/* A subband sample as a line holds it: in 31 bits, so that two can be added. */
static inline bank_word bank_subband_word(bank_subband v) {
    return BANK_SATURATE(BANK_ROUND(v, BANK_RUNTIME_SUBBAND_SHIFT), 31);
}
