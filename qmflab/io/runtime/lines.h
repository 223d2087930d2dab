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

/* One polyphase part at work: the sum over i, from `skip` on, of taps[phase + i step] past[i]. */
static inline bank_sum bank_filter(const bank_tap *taps, int phase, int step, int skip, int end,
                                   const bank_word *past) {
    bank_sum sum = 0;
    past += skip;
    for (int j = phase + skip * step; j < end; j += step) sum += (bank_sum)taps[j] * *past++;
    return sum;
}

/* A subband sample as a line holds it: in 31 bits, so that two can be added. */
static inline bank_word bank_subband_word(bank_subband v) {
    return BANK_SATURATE(BANK_ROUND(v, BANK_RUNTIME_SUBBAND_SHIFT), 31);
}
