//! WebM and CAF as browsers and phones write them, built byte by byte.

use crate::example_code::audio::{Losses, Recording};
use crate::support::{Encoding, SAMPLE_RATE_HZ, Scratch, fixture_bytes, note, snr_db};

/// 20 ms.
const BLOCK_LEN: usize = 320;
const CLUSTER: &[u8] = b"\x1F\x43\xB6\x75";
const UNKNOWN_LEN: &[u8] = b"\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF";

fn element(id: &[u8], content: &[u8]) -> Vec<u8> {
    [id, &(content.len() as u32 | 1 << 28).to_be_bytes(), content].concat()
}

fn block(time_ms: i16, flags: u8, content: &[u8]) -> Vec<u8> {
    element(b"\xA3", &[&[0x81], &time_ms.to_be_bytes()[..], &[flags], content].concat())
}

/// A segment and clusters without lengths, that hold floats.
fn webm(clusters: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let audio = [element(b"\xB5", &(SAMPLE_RATE_HZ as f32).to_be_bytes()), element(b"\x62\x64", &[32])].concat();
    let track = [element(b"\xD7", &[1]), element(b"\x86", b"A_PCM/FLOAT/IEEE"), element(b"\xE1", &audio)].concat();
    let mut bytes = element(b"\x1A\x45\xDF\xA3", &element(b"\x42\x82", b"webm"));
    bytes.extend([b"\x18\x53\x80\x67", UNKNOWN_LEN, &element(b"\x16\x54\xAE\x6B", &element(b"\xAE", &track))].concat());
    for (time_ms, blocks) in clusters {
        bytes.extend([CLUSTER, UNKNOWN_LEN, &element(b"\xE7", &time_ms.to_be_bytes()), blocks].concat());
    }
    bytes
}

fn floats() -> Vec<u8> {
    Encoding::Float(32).data(&[&note(SAMPLE_RATE_HZ)])
}

/// The note in two clusters, of which the second starts at `second_ms`.
fn stamped(second_ms: u32, jitter_ms: impl Fn(i16) -> i16) -> Vec<u8> {
    let blocks = |half: &[u8]| {
        let stamped = half.chunks(4 * BLOCK_LEN).zip(0..);
        stamped.flat_map(|(samples, index)| block(20 * index + jitter_ms(index), 0x80, samples)).collect()
    };
    let samples = floats();
    let (first, second) = samples.split_at(samples.len() / 2);
    webm(&[(0, blocks(first)), (second_ms, blocks(second))])
}

fn is_the_note((recording, losses): (Recording, Losses)) -> bool {
    let (samples, truth) = (recording.into_mono().samples, note(SAMPLE_RATE_HZ));
    losses.is_none() && samples.len() == truth.len() && snr_db(&samples, &truth) > 80.0
}

#[test]
fn a_browsers_wandering_clock_and_a_wrong_stamp_put_no_silence_in() {
    let scratch = Scratch::new("webm-clock");
    assert!(is_the_note(scratch.salvage(&stamped(500, |_| 0))));
    assert!(is_the_note(scratch.salvage(&stamped(560, |index| index * 7 % 19))));
    assert!(is_the_note(scratch.salvage(&stamped(500, |index| if index == 9 { 20_000 } else { 0 }))));
}

#[test]
fn a_pause_in_a_webm_keeps_its_length_unless_it_is_absurd() {
    let scratch = Scratch::new("webm-pause");
    let (recording, losses) = scratch.salvage(&stamped(2500, |_| 0));
    assert_eq!(losses, Losses { silenced_s: 2.0, first_silence_s: Some(0.5), ..Losses::default() });
    let truth = note(SAMPLE_RATE_HZ);
    assert!(snr_db(&recording.channels[0], &[&truth[..8000], &[0.0; 32_000], &truth[8000..]].concat()) > 120.0);
    let error = Recording::salvage(&scratch.file("leap", &stamped(4_000_000_000, |_| 0))).unwrap_err();
    assert!(error.to_string().contains("leaps by 4000000 s at 0.50 s"), "{error}");
}

#[test]
fn a_block_of_no_track_is_a_loss() {
    let mut bytes = stamped(500, |_| 0);
    let last_but_one = bytes.len() - 2 * (4 * BLOCK_LEN + 4) - 5;
    bytes[last_but_one] = 0x85;
    let losses = Scratch::new("webm-track").salvage(&bytes).1;
    assert_eq!(losses, Losses { silenced_s: 0.02, first_silence_s: Some(0.96), ..Losses::default() });
}

#[test]
fn each_lacing_gives_its_packets() {
    let (scratch, samples) = (Scratch::new("webm-lacing"), floats());
    // Packets of 600, 520 and 62,880 bytes, or four equal ones.
    let [xiph, ebml, fixed] = [(2, &[2, 255, 255, 90, 255, 255, 10][..]), (6, &[2, 0x42, 0x58, 0x5F, 0xAF]), (4, &[3])];
    for (flags, lengths) in [xiph, ebml, fixed] {
        let file = webm(&[(0, block(0, flags, &[lengths, &samples].concat()))]);
        assert!(is_the_note(scratch.salvage(&file)), "{flags}");
    }
}

fn caf_chunk(id: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [id, &(content.len() as u64).to_be_bytes()[..], content].concat()
}

/// `fields` are the flags, a packet's bytes and samples, the channels and the bits.
fn caf(encoding: &[u8; 4], fields: [u32; 5], chunks: &[Vec<u8>]) -> Vec<u8> {
    let rate = f64::from(SAMPLE_RATE_HZ).to_be_bytes();
    let description = caf_chunk(b"desc", &[&rate[..], encoding, fields.map(u32::to_be_bytes).as_flattened()].concat());
    [b"caff\0\x01\0\0".to_vec(), description, chunks.concat()].concat()
}

fn caf_data(packets: &[u8]) -> Vec<u8> {
    caf_chunk(b"data", &[&[0; 4], packets].concat())
}

#[test]
fn caf_is_read_in_either_byte_order_and_without_its_length() {
    let (scratch, truth) = (Scratch::new("caf"), note(SAMPLE_RATE_HZ));
    for (encoding, bits, is_float) in
        [(Encoding::Integer(16), 16, 0), (Encoding::Integer(24), 24, 0), (Encoding::Float(32), 32, 1)]
    {
        let little = encoding.data(&[&truth, &truth]);
        let big: Vec<u8> = little.chunks(bits as usize / 8).flat_map(|sample| sample.iter().rev().copied()).collect();
        let unfilled = [b"data", &[0xFF; 8][..], &[0; 4], &big].concat();
        for (flags, data) in [(2, caf_data(&little)), (0, caf_data(&big)), (0, unfilled)] {
            let file = caf(b"lpcm", [flags | is_float, bits / 4, 1, 2, bits], &[caf_chunk(b"free", &[0; 9]), data]);
            assert!(is_the_note(scratch.salvage(&file)), "{encoding:?}, {flags}");
        }
    }
}

#[test]
fn a_cafs_packet_table_takes_the_encoders_delay_off() {
    let (scratch, adts) = (Scratch::new("caf-aac"), fixture_bytes("note.aac"));
    let (mut rest, mut packets) = (&adts[..], Vec::new());
    while !rest.is_empty() {
        let len = u32::from_be_bytes([rest[2], rest[3], rest[4], rest[5]]) as usize >> 5 & 0x1FFF;
        packets.push(&rest.split_off(..len).unwrap()[7..]);
    }
    let mut table = [packets.len() as u64, SAMPLE_RATE_HZ.into(), 1024 << 32 | 384].map(u64::to_be_bytes).concat();
    table.extend(packets.iter().flat_map(|packet| [0x80 | (packet.len() >> 7) as u8, packet.len() as u8 & 0x7F]));
    let file = caf(b"aac ", [0, 0, 1024, 1, 0], &[caf_chunk(b"pakt", &table), caf_data(&packets.concat())]);
    let (bare, (recording, losses)) = (scratch.salvage(&adts).0, scratch.salvage(&file));
    assert!(losses.is_none() && recording.channels[0][..] == bare.channels[0][1024..17_024]);
    assert!(snr_db(&recording.channels[0], &note(SAMPLE_RATE_HZ)) > 28.0);

    // libsndfile pads the table, and a layout of channels is no reason to refuse a file.
    table.extend([0; 3]);
    let chunks = [caf_chunk(b"chan", &[9; 5]), caf_chunk(b"pakt", &table), caf_data(&packets.concat())];
    assert!(scratch.salvage(&caf(b"aac ", [0, 0, 1024, 1, 0], &chunks)) == (recording, losses));
}
