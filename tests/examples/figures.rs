//! Figures put values where their axes say, and stay small.

use base64::Engine;
use vibrato_dsp::signal::Tuning;

use crate::example_code::figure::{Axis, Figure, HeatMap, Panel, RED};

fn svg(panel: Panel) -> String {
    Figure::new("Test").panel(panel).to_svg()
}

/// An attribute of the first element that holds `needle`.
fn attribute<'a>(svg: &'a str, needle: &str, name: &str) -> &'a str {
    let element = svg.lines().find(|line| line.contains(needle)).unwrap_or_else(|| panic!("no {needle} in {svg}"));
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// The coordinates of the red line, x and y in turn.
fn red_line(svg: &str) -> Vec<f64> {
    attribute(svg, RED, "d").split(['M', ' ']).filter_map(|number| number.parse().ok()).collect()
}

#[test]
fn a_point_stands_at_its_tick_labels() {
    let x = Axis::log("Frequency (Hz)").range(10.0..10_000.0);
    let y = Axis::notes("Pitch", Tuning::new(415.0).unwrap()).range(350.0..500.0);
    let svg = svg(Panel::new(x, y).line("", [(1000.0, 415.0), (20.0, 360.0)]).colour(RED));
    let line = red_line(&svg);
    assert_eq!(attribute(&svg, ">1000<", "x").parse(), Ok(line[0]));
    // A label's baseline lies 4 pixels under its tick.
    assert!((attribute(&svg, ">A4<", "y").parse::<f64>().unwrap() - 4.0 - line[1]).abs() < 0.11);
}

#[test]
fn a_shared_legend_names_each_label_once() {
    let panel = || Panel::new("", "").line("first", [(0.0, 0.0), (1.0, 1.0)]);
    let figure = Figure::new("Test").panels([panel(), panel().points("second", [(0.5, 0.5)])]);
    let counts = |figure: &Figure| [">first<", ">second<"].map(|label| figure.to_svg().matches(label).count());
    assert_eq!((counts(&figure), counts(&figure.clone().shared_legend())), ([2, 1], [1, 1]));
}

#[test]
fn a_long_curve_is_thinned_and_keeps_its_spike() {
    let points =
        (0..1_000_000).map(|index| (f64::from(index), if index == 123_457 { 8.0 } else { f64::from(index % 2) }));
    let svg = svg(Panel::new("", Axis::linear("").range(0.0..10.0)).line("", points).colour(RED));
    assert!(svg.len() < 60_000);
    let highest = red_line(&svg).into_iter().skip(1).step_by(2).fold(f64::INFINITY, f64::min);
    assert!((attribute(&svg, ">8<", "y").parse::<f64>().unwrap() - 4.0 - highest).abs() < 0.11);
}

#[test]
fn a_heat_map_shows_one_bright_cell_among_many_in_its_place() {
    let columns = (0..4001).map(|column| (0..1001).map(move |row| f64::from((column, row) == (1000, 900))));
    let svg = svg(Panel::new("", "").heat_map(HeatMap::new("", 0.0..4.0, 0.0..1.0, columns)));
    let data = attribute(&svg, "<image", "href").strip_prefix("data:image/png;base64,").unwrap();
    let png = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut shades = vec![0; reader.output_buffer_size().unwrap()];
    let image = reader.next_frame(&mut shades).unwrap();
    let bright = shades.iter().position(|&shade| shade > 0).unwrap() as u32;
    let (x, y) = (f64::from(bright % image.width), f64::from(bright / image.width));
    assert!((x - 0.25 * f64::from(image.width)).abs() <= 1.0 && (y - 0.1 * f64::from(image.height)).abs() <= 1.0);
}

#[test]
fn awkward_data_never_reaches_the_file_as_nan() {
    let data: [&[f64]; 6] =
        [&[], &[0.0], &[3.0, 3.0], &[f64::NAN, 1.0, f64::INFINITY, -2.0], &[-1e300, 1e300], &[0.0, 1e-300]];
    for values in data {
        for axis in [Axis::linear("a"), Axis::log("a"), Axis::notes("a", Tuning::default())] {
            let points = || values.iter().map(|&value| (value, value));
            let panel =
                Panel::new(axis.clone(), axis).line("a", points()).stems("b", points()).bars("c", 0.5, points());
            let map = HeatMap::new("d", 1.0..2.0, 1.0..2.0, [values.to_vec()]);
            for svg in [svg(panel.clone()), svg(panel.heat_map(map))] {
                let mut drawn = svg.lines().filter(|line| !line.starts_with("<image"));
                assert!(drawn.all(|line| !line.contains("NaN") && !line.contains("inf")), "{values:?}: {svg}");
            }
        }
    }
}
