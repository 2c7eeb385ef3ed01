"""Times the whole `analyze --json` process beside Praat's pitch alone, both at 5 ms and on one core.

    pip install praat-parselmouth
    cargo build --release --example analyze
    python benches/praat.py [SOUND.wav]

With no file it times a synthesised minute of singing, and a minute of real sound from each folder of FLAC files that
is named: VIBRATO_SINGING (dry takes), VIBRATO_ROOMS (responses, for the others) and VIBRATO_MELODY (produced music).
Only Linux lets it hold both programs to one core.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import parselmouth

SAMPLE_RATE_HZ = 44_100
RUNS = 5
# Narrower than the 40 to 2200 Hz that `analyze` searches, which spares Praat its longest windows.
PRAAT_RANGE_HZ = {"pitch_floor": 65, "pitch_ceiling": 1400}
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parent.parent / "target"))


def sung_minute() -> np.ndarray:
    """Forty notes from A2 to A5, each with a late vibrato and a breath after it."""
    random = np.random.default_rng(1)
    time_s = np.arange(int(1.5 * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
    gain = np.interp(time_s, [0, 0.04, 1.3, 1.35], [0, 0.2, 0.2, 0])
    notes = []
    for pitch_hz in 110 * 2 ** (random.integers(0, 37, 40) / 12):
        extent_cents = np.interp(time_s, [0.2, 0.45], [0, random.uniform(20, 120)])
        cents = extent_cents * np.sin(2 * np.pi * random.uniform(4.5, 7.5) * time_s)
        phase_rad = 2 * np.pi * np.cumsum(pitch_hz * 2 ** (cents / 1200)) / SAMPLE_RATE_HZ
        voice = sum(np.sin(k * phase_rad) / k for k in range(1, int(5000 / pitch_hz)))
        notes.append(gain * voice + random.normal(0, 0.002, len(time_s)))
    return np.concatenate(notes)


def flac_files(variable: str) -> list[Path]:
    if variable not in os.environ:
        return []
    return sorted(Path(os.environ[variable]).glob("*.flac")) or sys.exit(f"{variable} names no folder with FLAC files")


def read(path: Path) -> np.ndarray:
    return parselmouth.Sound(str(path)).convert_to_mono().resample(SAMPLE_RATE_HZ).values[0]


def first_minute(paths: list[Path]) -> np.ndarray:
    """The files start again if they are shorter."""
    samples, files = np.empty(0), itertools.cycle(paths)
    while len(samples) < 60 * SAMPLE_RATE_HZ:
        samples = np.append(samples, read(next(files)))
    return samples[: 60 * SAMPLE_RATE_HZ]


def in_room(dry: np.ndarray, response: np.ndarray) -> np.ndarray:
    size = 1 << (len(dry) + len(response)).bit_length()
    return np.fft.irfft(np.fft.rfft(dry, size) * np.fft.rfft(response, size))[: len(dry)]


def seconds(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_file(analyze: Path, wav: Path) -> np.ndarray:
    """The least times in seconds: Praat's, then that of `analyze`."""
    sound = parselmouth.Sound(str(wav)).convert_to_mono()
    programs = [
        lambda: sound.to_pitch_ac(time_step=0.005, **PRAAT_RANGE_HZ),
        lambda: subprocess.run([analyze, "--json", wav], stdout=subprocess.PIPE, check=True),
    ]
    # They take turns, so that both meet the same load.
    return np.min([[seconds(work) for work in programs] for _ in range(RUNS)], axis=0)


def time_samples(analyze: Path, samples: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        wav = Path(folder) / "minute.wav"
        parselmouth.Sound(0.7 * samples / np.abs(samples).max(), SAMPLE_RATE_HZ).save(str(wav), "WAV")
        return time_file(analyze, wav)


def print_row(name: str, times_s: np.ndarray) -> None:
    praat_ms, analyze_ms = 1000 * times_s
    print(f"| {name} | {praat_ms:.0f} | {analyze_ms:.0f} | {praat_ms / analyze_ms:.1f} |", flush=True)


def print_rooms(analyze: Path, name: str, dry: np.ndarray, rooms: list[Path]) -> None:
    print_row(name, time_samples(analyze, dry))
    if rooms:
        times_s = [time_samples(analyze, in_room(dry, read(room))) for room in rooms]
        times_s.sort(key=lambda pair: pair[1] / pair[0])
        print_row(f"The same in the median room of {len(rooms)}", times_s[len(rooms) // 2])
        print_row("In the slowest room", times_s[-1])


def print_minutes(analyze: Path) -> None:
    takes, rooms, music = map(flac_files, ["VIBRATO_SINGING", "VIBRATO_ROOMS", "VIBRATO_MELODY"])
    print_row("Synthetic notes", time_samples(analyze, sung_minute()))
    for name, paths in [("Dry singing", takes), ("Produced music", music)]:
        if paths:
            print_rooms(analyze, name, first_minute(paths), rooms)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wav", nargs="?", type=Path, help="the sound to time both on")
    parser.add_argument("--analyze", type=Path, default=TARGET / "release/examples/analyze", help="the built example")
    arguments = parser.parse_args()
    if not arguments.analyze.is_file():
        parser.error(f"{arguments.analyze} is missing; build it with `cargo build --release --example analyze`")
    if arguments.wav and not arguments.wav.is_file():
        parser.error(f"{arguments.wav} is no file")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("| Sound | Praat, ms | `analyze`, ms | Times Praat's speed |\n| --- | ---: | ---: | ---: |")
    if arguments.wav:
        print_row(arguments.wav.name, time_file(arguments.analyze.resolve(), arguments.wav.resolve()))
    else:
        print_minutes(arguments.analyze.resolve())


if __name__ == "__main__":
    main()
