/* A round trip through the exported runtime, in blocks. */
#include "bank_runtime.h"

void round_trip(const bank_sample *x, bank_sample *y, int length) {
    static bank_analyzer analyzer;
    static bank_synthesizer synthesizer;
    static bank_subband storage[BANK_CHANNELS][BANK_ROOM(BLOCK)];
    bank_subband *subbands[BANK_CHANNELS];
    size_t counts[BANK_CHANNELS];
    for (int k = 0; k < BANK_CHANNELS; k++) subbands[k] = storage[k];
    bank_analyzer_reset(&analyzer);
    bank_synthesizer_reset(&synthesizer);
    for (int n = 0; n < length; n += BLOCK) {
        bank_analyze(&analyzer, x + n, BLOCK, subbands, counts);
        bank_synthesize(&synthesizer, subbands, counts, y + n, BLOCK);
    }
}
