/*
 * Runs the filter bank of bank.h on a stream. Made by qmflab, in C99. Include it and call it:
 *
 *     static bank_analyzer analyzer;        // all zeros is silence; one pair for each stream
 *     static bank_synthesizer synthesizer;
 *     static bank_subband storage[BANK_CHANNELS][BANK_ROOM(BLOCK)];
 *     bank_subband *subbands[BANK_CHANNELS];
 *     size_t counts[BANK_CHANNELS];
 *     for (int k = 0; k < BANK_CHANNELS; k++) subbands[k] = storage[k];
 *
 *     bank_analyze(&analyzer, x, n, subbands, counts);        // any n up to BLOCK
 *     // Subband k now has counts[k] samples. Change them here.
 *     bank_synthesize(&synthesizer, subbands, counts, y, n);  // y is BANK_DELAY samples late
 *
 * It allocates nothing, and all its state is in the two structs. They and these functions are
 * described at the end of the file. Every number that depends on the bank is in the header.
 */
#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "bank.h"

#if BANK_CMSIS_ORDER
#error "the header has CMSIS-DSP's tap order; export it with runtime=True and without cmsis=True"
#elif !defined(BANK_RUNTIME_OF_KIND)
#error "the header was not written for this runtime; export it again with runtime=True"
#elif BANK_RUNTIME_LARGEST_INDEX > INT_MAX
#error "this bank is too large for this compiler's int"
#endif
