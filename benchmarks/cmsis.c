/*
 * A round trip through CMSIS-DSP, in blocks. KIND is q15, q31 or f32. The cmsisdsp package has the
 * library's functions but not its headers, so an instance is just room for its init function.
 */
#include <stdint.h>

#include "bank.h"

#define JOIN_(a, b) a##b
#define JOIN(a, b) JOIN_(a, b)
#define OF_KIND(name) JOIN(name, KIND)

typedef int16_t sample_q15;
typedef int32_t sample_q31;
typedef float sample_f32;
typedef OF_KIND(sample_) sample;
typedef struct {
    void *room[8];
} instance;

#if defined(ALLPASS)

void arm_biquad_cascade_df2T_init_f32(instance *, uint8_t, const float *, float *);
void arm_biquad_cascade_df2T_f32(const instance *, const float *, float *, uint32_t);

/* Two first-order sections make one biquad, which halves the library's work. */
static void pair_up(const float (*sections)[5], float (*biquads)[5]) {
    for (int i = 0; i < BANK_SECTIONS / 2; i++) {
        float a = sections[2 * i][0], b = sections[2 * i + 1][0];
        float biquad[5] = {a * b, a + b, 1, -(a + b), -a * b};
        for (int j = 0; j < 5; j++) biquads[i][j] = biquad[j];
    }
}

void round_trip(const float *x, float *y, int length) {
    enum { half = BLOCK / 2, stages = BANK_SECTIONS / 2 };
    float biquads[2][stages][5], states[4][2 * stages], u[half], v[half], last = 0;
    instance branches[4];
    for (int i = 0; i < 4; i++) {
        pair_up(bank_branches[i % 2], biquads[i % 2]);
        arm_biquad_cascade_df2T_init_f32(&branches[i], stages, biquads[i % 2][0], states[i]);
    }
    for (int n = 0; n < length; n += BLOCK, x += BLOCK, y += BLOCK) {
        for (int m = 0; m < half; m++) {
            u[m] = x[2 * m];
            v[m] = last;
            last = x[2 * m + 1];
        }
        arm_biquad_cascade_df2T_f32(&branches[0], u, u, half);
        arm_biquad_cascade_df2T_f32(&branches[1], v, v, half);
        for (int m = 0; m < half; m++) {
            float low = (u[m] + v[m]) / 2, high = (u[m] - v[m]) / 2;
            u[m] = low - high;
            v[m] = low + high;
        }
        arm_biquad_cascade_df2T_f32(&branches[2], u, u, half);
        arm_biquad_cascade_df2T_f32(&branches[3], v, v, half);
        for (int m = 0; m < half; m++) {
            y[2 * m] = u[m];
            y[2 * m + 1] = v[m];
        }
    }
}

#elif defined(MIRRORED) /* The lowpass's even and odd taps serve both channels. */

void OF_KIND(arm_fir_init_)(instance *, uint16_t, const sample *, sample *, uint32_t);
void OF_KIND(arm_fir_)(const instance *, const sample *, sample *, uint32_t);

void round_trip(const sample *x, sample *y, int length) {
    enum { half = BLOCK / 2, used = BANK_TAPS / 2, N = (used + 1) / 2 * 2 }; /* Q15 wants N even */
    static sample taps[4][N], states[4][N + half], u[half], v[half], U[half], V[half];
    sample last = 0;
    instance parts[4];
    for (int i = 0; i < 4; i++) {
        const sample *reversed = i < 2 ? bank_analysis[0] : bank_synthesis[0];
        for (int j = 0; j < used; j++) taps[i][N - used + j] = reversed[2 * j + 1 - i % 2];
        OF_KIND(arm_fir_init_)(&parts[i], N, taps[i], states[i], half);
    }
    for (int n = 0; n < length; n += BLOCK, x += BLOCK, y += BLOCK) {
        for (int m = 0; m < half; m++) {
            u[m] = x[2 * m];
            v[m] = last;
            last = x[2 * m + 1];
        }
        OF_KIND(arm_fir_)(&parts[0], u, U, half);
        OF_KIND(arm_fir_)(&parts[1], v, V, half);
        for (int m = 0; m < half; m++) {
            sample low = U[m] + V[m], high = U[m] - V[m];
            u[m] = low - high;
            v[m] = low + high;
        }
        OF_KIND(arm_fir_)(&parts[2], u, U, half);
        OF_KIND(arm_fir_)(&parts[3], v, V, half);
        for (int m = 0; m < half; m++) {
            y[2 * m] = U[m];
            y[2 * m + 1] = V[m];
        }
    }
}

#else /* Equal bands: a decimator and an interpolator for each. */

int OF_KIND(arm_fir_decimate_init_)(instance *, uint16_t, uint8_t, const sample *, sample *,
                                    uint32_t);
int OF_KIND(arm_fir_interpolate_init_)(instance *, uint8_t, uint16_t, const sample *, sample *,
                                       uint32_t);
void OF_KIND(arm_fir_decimate_)(const instance *, const sample *, sample *, uint32_t);
void OF_KIND(arm_fir_interpolate_)(const instance *, const sample *, sample *, uint32_t);

void round_trip(const sample *x, sample *y, int length) {
    enum { M = BANK_CHANNELS, N = BANK_TAPS, part = BLOCK / M };
    static instance down[M], up[M];
    static sample states[2][M][N + BLOCK], subband[part], share[BLOCK];
    for (int k = 0; k < M; k++) {
        OF_KIND(arm_fir_decimate_init_)(&down[k], N, M, bank_analysis[k], states[0][k], BLOCK);
        OF_KIND(arm_fir_interpolate_init_)(&up[k], M, N, bank_synthesis[k], states[1][k], part);
    }
    for (int n = 0; n < length; n += BLOCK) {
        for (int k = 0; k < M; k++) {
            OF_KIND(arm_fir_decimate_)(&down[k], x + n, subband, BLOCK);
            OF_KIND(arm_fir_interpolate_)(&up[k], subband, k == 0 ? y + n : share, part);
            if (k == 0) continue;
            for (int i = 0; i < BLOCK; i++) y[n + i] += share[i];
        }
    }
}

#endif
