"""Times the whole `analyze --json` process beside Praat's pitch alone, both at 5 ms and on one core.

    pip install praat-parselmouth
    cargo build --release --example analyze
    python benches/praat.py [SOUND.wav]

With no file it synthesises a minute of singing. Only Linux lets it hold both programs to one core.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import parselmouth

SAMPLE_RATE_HZ = 44_100
RUNS = 7
# Narrower than the 40 to 2200 Hz that `analyze` searches, which spares Praat its longest windows.
PRAAT_RANGE_HZ = {"pitch_floor": 65, "pitch_ceiling": 1400}
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parent.parent / "target"))


def sung_minute() -> parselmouth.Sound:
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
    return parselmouth.Sound(np.concatenate(notes), SAMPLE_RATE_HZ)


def seconds(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(analyze: Path, wav: Path) -> None:
    sound = parselmouth.Sound(str(wav)).convert_to_mono()
    programs = {
        "Praat, pitch alone": lambda: sound.to_pitch_ac(time_step=0.005, **PRAAT_RANGE_HZ),
        "`analyze --json`, whole process": lambda: subprocess.run(
            [analyze, "--json", wav], stdout=subprocess.PIPE, check=True
        ),
    }
    # They take turns, so that both meet the same load.
    best_s = np.min([[seconds(work) for work in programs.values()] for _ in range(RUNS)], axis=0)
    print("| Program | Time, ms | Times real time | Times Praat's speed |\n| --- | ---: | ---: | ---: |")
    for name, time_s in zip(programs, best_s):
        print(f"| {name} | {1000 * time_s:.0f} | {sound.duration / time_s:.0f} | {best_s[0] / time_s:.1f} |")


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
    with tempfile.TemporaryDirectory() as folder:
        wav = arguments.wav or Path(folder) / "minute.wav"
        if not arguments.wav:
            sung_minute().save(str(wav), "WAV")
        compare(arguments.analyze.resolve(), wav.resolve())


if __name__ == "__main__":
    main()
