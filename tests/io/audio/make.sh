#!/bin/sh
# Writes the files of this folder. Needs Python with NumPy, ffmpeg, SoX, flac, lame and oggenc.
# Every encoder writes to a pipe, and so cannot go back to put the length in the header.
set -e

tones() {  # as in test_audio.py: two channels of 16 bits, this many samples long
    python -c "
import sys, numpy as np
x = np.round(12000 * np.sin(np.outer(np.arange($1), [0.1, 0.23])))
sys.stdout.buffer.write(x.astype('<i2').tobytes())"
}
by_ffmpeg() { ffmpeg -v error -f s16le -ar 16000 -ac 2 -i - -bitexact "$@" -; }

for type in wav w64 aiff au caf flac; do
    tones 301 | by_ffmpeg -f $type | cat > ffmpeg.$type
done
tones 301 | by_ffmpeg -f wav -rf64 always | cat > ffmpeg.rf64
for type in wav w64 aiff caf sph; do
    tones 301 | sox -V1 -t s16 -r 16000 -c 2 - -t $type - | cat > sox.$type
done
tones 5000 | flac -s --force-raw-format --endian little --sign signed --channels 2 --bps 16 \
    --sample-rate 16000 --no-padding -c - | cat > flac.flac
tones 5000 | oggenc -Q -r -R 16000 --serial 1 - | cat > oggenc.ogg
tones 5000 | lame --quiet -r -s 16 -V 2 --add-id3v2 --tt tones - - | cat > lame-vbr.mp3
tones 5000 | lame --quiet -r -s 16 -b 64 -p --resample 16 - - | cat > lame-cbr.mp3
tones 5000 | by_ffmpeg -f wav -c:a libmp3lame -q:a 2 | cat > ffmpeg-mp3.wav
tones 5000 | by_ffmpeg -f mp2 -b:a 96k | cat > ffmpeg.mp2
