use super::file::FORMAT;
use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug, Default, PartialEq)]
struct Sample {
    bits: u64,
    numbers: Vec<f64>,
    words: Vec<String>,
}

impl Sample {
    fn checkpoint(&mut self, archive: &mut Archive) {
        records!(archive, "bits" => self.bits);
        archive.part("inner", |archive| {
            archive.field("numbers", &mut self.numbers, crate::ranks::Items::Cells);
            records!(archive, "words" => self.words);
        });
    }

    fn saved(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write(&mut bytes, &Default::default(), |archive| self.clone().checkpoint(archive)).unwrap();
        bytes
    }
}

fn restored(bytes: &[u8], length: usize) -> Result<Sample, Fault> {
    let mut sample = Sample { numbers: vec![0.0; length], ..Sample::default() };
    Records::read(std::io::Cursor::new(bytes.to_vec()))
        .unwrap()?
        .restore(|archive| sample.checkpoint(archive))?;
    Ok(sample)
}

fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let (sealed, checksum) = bytes.split_last_chunk_mut().unwrap();
    *checksum = crc32fast::hash(sealed).to_le_bytes();
    bytes
}

fn sample() -> Sample {
    Sample { bits: 7, numbers: vec![0.1, -0.0, f64::INFINITY], words: vec!["سرریز".to_owned()] }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_bit_comes_back(bits: u64, patterns: Vec<u64>, words: Vec<String>) {
        let numbers = patterns.iter().map(|&pattern| f64::from_bits(pattern)).collect();
        let back = restored(&Sample { bits, numbers, words: words.clone() }.saved(), patterns.len()).unwrap();
        let numbers: Vec<_> = back.numbers.iter().map(|number| number.to_bits()).collect();
        prop_assert_eq!((back.bits, numbers, back.words), (bits, patterns, words));
    }
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    let bytes = sample().saved();
    assert_eq!(restored(&bytes, 3), Ok(sample()));
    for place in 0..bytes.len() {
        assert!(matches!(restored(&bytes[..place], 3), Err(Fault::Damaged(_))), "cut at {place}");
        for bit in 0..8 {
            let mut altered = bytes.clone();
            altered[place] ^= 1 << bit;
            assert!(matches!(restored(&altered, 3), Err(Fault::Damaged(_))), "bit {bit} of {place}");
        }
    }
}

#[test]
fn a_sound_checksum_does_not_excuse_wrong_lengths_or_a_later_format() {
    let bytes = sample().saved();
    assert_eq!(restored(&bytes, 2), Err(Fault::in_record("inner.numbers")));
    assert_eq!(restored(&bytes, 4), Err(Fault::in_record("inner.numbers")));
    let with = |place: usize, number: &[u8]| {
        let mut altered = bytes.clone();
        altered[place..place + number.len()].copy_from_slice(number);
        restored(&resealed(altered), 3)
    };
    assert_eq!(with(16, &(FORMAT + 1).to_le_bytes()), Err(Fault::Later(FORMAT + 1)));
    for length in [1_000_000_000_000, u64::MAX] {
        assert!(matches!(with(20, &length.to_le_bytes()), Err(Fault::Damaged(_))));
    }
}
