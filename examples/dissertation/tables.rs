//! The dissertation's two tables of measurements, and the statistics that it prints for them.

const TABLE_7_2: &str = include_str!("../../src/model/model_parameters.csv");
const TABLE_8_1: &str = include_str!("singers_formant.csv");

/// For each column of Table 7.2 that has statistics: the printed mean, maximum, minimum, deviation, and the upper and
/// lower end of the "confidence interval". They are text, so that the last printed digit is known.
pub const PRINTED_TABLE_7_2: [(&str, &str); 19] = [
    ("mean_rate_hz", "5.994619 6.405 5.412 0.315313 6.625245 5.363993"),
    ("mean_extent_hz", "94.31862 189.599 53.672 32.74224 159.8031 28.83414"),
    ("wave_c1_abs", "6792.337964 11829.28335 3109.659544 2276.922838 11346.18364 2238.492287"),
    ("rate_c1_abs", "15.04491624 26.1680386 7.581071164 4.375034222 23.79498468 6.294847797"),
    ("rate_c2_abs", "11.57677988 18.49931631 5.527726838 3.576104254 18.72898839 4.424571371"),
    ("rate_c3_abs", "10.28508158 17.80233639 4.124225139 3.52049266 17.3260669 3.244096259"),
    ("rate_c1_hz", "1.77257 4.35 0.513 1.19201 4.15659 -0.61145"),
    ("rate_c2_hz", "1.87133 4.154 0.529 1.13261 4.13655 -0.39388"),
    ("rate_c3_hz", "2.01324 4.18 0.497 1.15371 4.32066 -0.29418"),
    ("extent_c1_abs", "722.122599 1932.719508 280.7343454 388.9928377 1500.108274 -55.86307628"),
    ("extent_c2_abs", "494.5264261 1377.721878 221.2708611 238.5499356 971.6262973 17.4265548"),
    ("extent_c3_abs", "416.9749471 1278.076778 206.723911 225.9204717 868.8158906 -34.86599643"),
    ("extent_c1_hz", "1.303667 4.471 0.485 0.988155 3.279977 -0.67264"),
    ("extent_c2_hz", "1.586762 3.477 0.529 0.824669 3.2361 -0.06258"),
    ("extent_c3_hz", "2.328762 4.673 0.529 1.201388 4.731538 -0.07401"),
    ("level_c1_abs", "138.1195029 329.3090003 23.57872391 84.27966133 306.6788256 -30.4398197"),
    ("level_c2_abs", "73.05366381 187.2870911 21.50706865 41.0739495 155.2015628 -9.09423518"),
    ("level_c1_hz", "0.761 3.294 0.447 0.641 2.043 -0.52"),
    ("level_c2_hz", "1.539 3.878 0.479 0.904 3.348 -0.27"),
];

/// One of the two things that Table 8.1 gives for the singer's formant, with the printed results for it.
pub struct Measure {
    pub column: &'static str,
    /// F and p across singers (Figures 8.8 and 8.10).
    pub printed_across: (f64, f64),
    /// Each singer's p across recordings (Table 8.3), in the order of [`singers`].
    pub printed_within: [f64; 6],
}

pub const MEASURES: [Measure; 2] = [
    Measure {
        column: "level_db",
        printed_across: (1.964, 0.1568),
        printed_within: [0.0001, 0.0004, 0.5297, 0.0662, 0.0134, 0.0121],
    },
    Measure {
        column: "frequency_hz",
        printed_across: (3.854, 0.0258),
        printed_within: [0.0117, 0.0153, 0.1581, 0.3072, 0.3221, 0.0017],
    },
];

/// A singer's three recordings: the name of each, and the measure in three of its segments.
pub struct Singer {
    pub name: &'static str,
    pub recordings: Vec<(&'static str, Vec<f64>)>,
}

impl Singer {
    pub fn segments(&self) -> Vec<&[f64]> {
        self.recordings.iter().map(|(_, values)| values.as_slice()).collect()
    }

    /// One for each recording.
    pub fn means(&self) -> Vec<f64> {
        self.segments().iter().map(|values| values.iter().sum::<f64>() / values.len() as f64).collect()
    }
}

/// A column of Table 7.2, without the zeros that stand for missing values.
pub fn model_column(name: &str) -> Vec<f64> {
    column(TABLE_7_2, name).map(|(_, _, value)| value).filter(|&value| value != 0.0).collect()
}

/// A column of Table 8.1, by singer and recording.
pub fn singers(measure: &Measure) -> Vec<Singer> {
    let rows: Vec<_> = column(TABLE_8_1, measure.column).collect();
    let recording = |rows: &[Cell]| (rows[0].1, rows.iter().map(|row| row.2).collect());
    let singer = |rows: &[Cell]| Singer {
        name: rows[0].0,
        recordings: rows.chunk_by(|a, b| a.1 == b.1).map(recording).collect(),
    };
    rows.chunk_by(|a, b| a.0 == b.0).map(singer).collect()
}

/// A row of Table 8.1.
pub struct Segment {
    pub singer: &'static str,
    pub recording: &'static str,
    pub number: usize,
    pub frequency_hz: f64,
}

/// The first that Table 8.1 lists of each recording. Each singer's first is the one that chapter 8 draws.
pub fn first_segments() -> Vec<Segment> {
    let segment = |((singer, recording, number), (.., frequency_hz)): (Cell, Cell)| Segment {
        singer,
        recording,
        number: number as usize,
        frequency_hz,
    };
    let mut segments: Vec<_> =
        column(TABLE_8_1, "segment").zip(column(TABLE_8_1, "frequency_hz")).map(segment).collect();
    segments.dedup_by_key(|segment| segment.recording);
    segments
}

/// A singer, a recording and a value.
type Cell = (&'static str, &'static str, f64);

fn column(table: &'static str, name: &str) -> impl Iterator<Item = Cell> + use<> {
    let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let place = rows.next().and_then(|heads| heads.iter().position(|&head| head == name)).expect("a column's name");
    rows.map(move |cells| (cells[0], cells[1], cells[place].parse().expect("the table holds numbers")))
}
