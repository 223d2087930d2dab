/* A round trip through liquid-dsp's firpfbch2, with the subbands kept, as ours keeps them. */

#include <complex.h>
#include <liquid/liquid.h>

static firpfbch2_crcf analyzer, synthesizer;

void create(unsigned channels, unsigned half_length) {
    analyzer = firpfbch2_crcf_create_kaiser(LIQUID_ANALYZER, channels, half_length, 80);
    synthesizer = firpfbch2_crcf_create_kaiser(LIQUID_SYNTHESIZER, channels, half_length, 80);
}

void round_trip(float complex *x, float complex *subbands, float complex *y, unsigned length) {
    unsigned channels = firpfbch2_crcf_get_M(analyzer), hop = channels / 2;
    firpfbch2_crcf_reset(analyzer);
    firpfbch2_crcf_reset(synthesizer);
    for (unsigned n = 0; n < length; n += hop)
        firpfbch2_crcf_execute(analyzer, x + n, subbands + 2 * n);
    for (unsigned n = 0; n < length; n += hop)
        firpfbch2_crcf_execute(synthesizer, subbands + 2 * n, y + n);
}
