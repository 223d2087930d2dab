/* The numbers. The same steps run in integers and in floating point. */

typedef BANK_RUNTIME_TAP_TYPE bank_tap;

#ifdef BANK_SAMPLE_BITS

#if BANK_SAMPLE_BITS == 16
typedef int16_t bank_sample;
#else
typedef int32_t bank_sample;
#endif
typedef int32_t bank_word; /* whatever a filter remembers */
typedef int64_t bank_sum;  /* qmflab chose the shifts so that no sum can overflow */

/* C99 leaves this to the compiler, so one that does otherwise stops here. */
typedef char bank_right_shift_keeps_the_sign[((bank_sum)-1 >> 1) == -1 ? 1 : -1];

/* The value over 2^shift, to the nearest integer. A half goes up. */
static inline bank_sum bank_round(bank_sum value, int shift) {
    if (shift <= 0) return value * ((bank_sum)1 << -shift);
    bank_sum halves = value >> (shift - 1);
    return (halves >> 1) + (halves & 1);
}

/* The value, or the nearest that a signed word of this length holds. */
static inline bank_word bank_saturate(bank_sum value, int bits) {
    bank_sum full_scale = (bank_sum)1 << (bits - 1);
    if (value >= full_scale) return (bank_word)(full_scale - 1);
    if (value < -full_scale) return (bank_word)-full_scale;
    return (bank_word)value;
}

#define BANK_ROUND(value, shift) bank_round(value, shift)
#define BANK_SATURATE(value, bits) bank_saturate(value, bits)
#define BANK_TOWARDS_ZERO(value, shift) ((value) / ((bank_sum)1 << (shift)))
#define BANK_HALF(value, shift) bank_round(value, (shift) + 1)

#else /* Floating point has no scales, and does not clip. */

typedef bank_tap bank_sample;
typedef bank_tap bank_word;
typedef bank_tap bank_sum;

#define BANK_ROUND(value, shift) (value)
#define BANK_SATURATE(value, bits) (value)
#define BANK_TOWARDS_ZERO(value, shift) (value)
#define BANK_HALF(value, shift) ((value) / 2)

#endif

typedef bank_word bank_subband; /* at the scale of the input */

#define BANK_WORD(value, shift) BANK_SATURATE(BANK_ROUND(value, shift), 32)
#define BANK_SAMPLE(value, shift) \
    ((bank_sample)BANK_SATURATE(BANK_ROUND(value, shift), BANK_SAMPLE_BITS))
