"""Scores Melodia and SwiftF0 beside `analyze`, on published melodies and notes.

    pip install essentia "swift-f0[audio]" mir_eval soundfile
    cargo build --release --example analyze
    python benches/others.py MELODY_FOLDER NOTES_FOLDER

`docs/accuracy.md` describes the folders. Every system has its default settings.
"""

import argparse
import itertools
import json
import os
import subprocess
from pathlib import Path

import essentia.standard
import mir_eval
import numpy as np
import soundfile
import swift_f0

ANALYZE = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parent.parent / "target")) / "release/examples/analyze"
MELODY_MEASURES = ["Overall Accuracy", "Raw Pitch Accuracy", "Voicing False Alarm"]
# The sight-singing's published pitches run sharp.
TOLERANCES_CENTS = {"played": 50, "sung": 150}
SWIFT = swift_f0.SwiftF0()


def ours(path):
    return json.loads(subprocess.run([ANALYZE, path, "--json"], capture_output=True, check=True).stdout)


def swift(path):
    samples, sample_rate_hz = soundfile.read(path, always_2d=True, dtype="float32")
    return SWIFT.detect(samples.mean(axis=1), sample_rate_hz)


def our_melody(path):
    pitch = ours(path)["pitch"]
    return np.array(pitch["time_s"]), np.array([hz or 0.0 for hz in pitch["f0_hz"]])


def melodia_melody(path):
    samples = essentia.standard.EqloudLoader(filename=str(path), sampleRate=44_100)()
    pitches_hz, _ = essentia.standard.PredominantPitchMelodia()(samples)
    return np.arange(len(pitches_hz)) * 128 / 44_100, pitches_hz


def swift_melody(path):
    found = swift(path)
    return found.timestamps, np.where(found.confidence > 0.5, found.pitch_hz, 0.0)


def our_notes(path):
    return [(note["start_s"], note["end_s"], note["pitch_hz"]) for note in ours(path)["notes"]]


def swift_notes(path):
    return [(note.start, note.end, note.pitch_hz) for note in swift_f0.segment_notes(swift(path))]


def sets(folder):
    """A file's name starts with its set's."""
    return itertools.groupby(sorted(folder.glob("*.flac")), lambda path: path.name.split("-")[0])


def melody_scores(path, follow):
    truth = np.loadtxt(path.with_suffix(".pitch.csv"), delimiter=",")
    scores = mir_eval.melody.evaluate(*truth.T, *follow(path))
    return [100 * scores[measure] for measure in MELODY_MEASURES]


def onset_f_measure(path, transcribe, tolerance_cents):
    truth, found = np.loadtxt(path.with_suffix(".notes.csv"), delimiter=","), np.reshape(transcribe(path), (-1, 3))
    return mir_eval.transcription.precision_recall_f1_overlap(
        truth[:, :2], truth[:, 2], found[:, :2], found[:, 2], pitch_tolerance=tolerance_cents, offset_ratio=None
    )[2]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("melody", type=Path)
    parser.add_argument("notes", type=Path)
    folders = parser.parse_args()

    print("| System | Overall, % | Pitch right, % | False alarms, % |\n| --- | ---: | ---: | ---: |")
    for name, follow in [("`Analyzer`", our_melody), ("Melodia", melodia_melody), ("SwiftF0", swift_melody)]:
        means = [np.mean([melody_scores(path, follow) for path in paths], axis=0) for _, paths in sets(folders.melody)]
        print(f"| {name} | " + " | ".join(f"{mean:.0f}" for mean in np.mean(means, axis=0)) + " |")

    print("\n| Takes | `Analyzer` | SwiftF0 |\n| --- | ---: | ---: |")
    for name, paths in sets(folders.notes):
        scores = [[onset_f_measure(path, by, TOLERANCES_CENTS[name]) for by in (our_notes, swift_notes)] for path in paths]
        print(f"| {name} | " + " | ".join(f"{mean:.2f}" for mean in np.mean(scores, axis=0)) + " |")


if __name__ == "__main__":
    main()
