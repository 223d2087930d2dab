/*
 * A plain FIR filter bank for a header that qmflab.export writes with name="bank".
 * It reads doubles from standard input, splits them, rebuilds them, and writes doubles
 * to standard output with the delay removed. It holds the whole signal, so that it can follow
 * the formulas; for a stream, or for integers, export with runtime=True.
 *
 *     gcc -O2 -I FOLDER_OF_BANK_H examples/bank.c -o bank -lm
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "bank.h"

#if !defined(BANK_INVERTED) || !defined(BANK_TAPS)
#error "bank.h must have each channel's FIR taps, and not sections or only a prototype"
#elif BANK_CMSIS_ORDER
#error "bank.h has CMSIS-DSP's tap order; export it without cmsis=True"
#endif

#ifndef BANK_ANALYSIS_SHIFT /* only integer coefficients have a scale */
#define BANK_ANALYSIS_SHIFT 0
#define BANK_SYNTHESIS_SHIFT 0
#endif

static const int up[] = BANK_UP, down[] = BANK_DOWN, inverted[] = BANK_INVERTED;

/* Subband sample m of channel k. Only the taps that meet an input sample are visited. */
static double analyze(int k, const double *x, long length, long m) {
    double sum = 0;
    for (long j = m * down[k] % up[k]; j < BANK_TAPS && j <= m * down[k]; j += up[k]) {
        long n = (m * down[k] - j) / up[k];
        if (n < length) sum += bank_analysis[k][j] * (inverted[k] && n % 2 ? -x[n] : x[n]);
    }
    return ldexp(sum, -BANK_ANALYSIS_SHIFT);
}

/* Channel k's part of output sample n. */
static double synthesize(int k, const double *subband, long n) {
    double sum = 0;
    for (long j = n * up[k] % down[k]; j < BANK_TAPS && j <= n * up[k]; j += down[k])
        sum += bank_synthesis[k][j] * subband[(n * up[k] - j) / down[k]];
    return ldexp(inverted[k] && n % 2 ? -sum : sum, -BANK_SYNTHESIS_SHIFT);
}

int main(void) {
#ifdef _WIN32 /* its text mode changes line ends, and stops at the byte 26 */
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    long length = 0, room = 0;
    double *x = NULL;
    while (length == room) {
        room = 2 * room + 4096;
        if (!(x = realloc(x, room * sizeof *x))) return 1;
        length += (long)fread(x + length, sizeof *x, room - length, stdin);
    }
    double *y = calloc(length + 1, sizeof *y);
    double *subband = malloc((length + BANK_DELAY + 1) * sizeof *subband);
    if (!y || !subband) return 1;
    for (int k = 0; k < BANK_CHANNELS; k++) {
        for (long m = 0; m * down[k] < (length + BANK_DELAY) * up[k]; m++)
            subband[m] = analyze(k, x, length, m);
        for (long n = 0; n < length; n++) y[n] += synthesize(k, subband, n + BANK_DELAY);
    }
    return fwrite(y, sizeof *y, length, stdout) != (size_t)length;
}
