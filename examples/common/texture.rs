//! The flags that say whether a recording is accompanied.

use vibrato_dsp::Analyzer;
use vibrato_dsp::pitch::Texture;

#[derive(Debug, clap::Args)]
#[group(id = "texture", multiple = false)]
pub struct TextureFlags {
    /// The sound is one voice or instrument alone: keep every note. By default this is judged from the sound
    #[arg(long)]
    solo: bool,
    /// The sound is accompanied: follow only the soloist
    #[arg(long)]
    accompanied: bool,
}

impl TextureFlags {
    pub fn analyzer(&self) -> Analyzer {
        match (self.solo, self.accompanied) {
            (true, _) => Analyzer::default().with_texture(Texture::Solo),
            (_, true) => Analyzer::default().with_texture(Texture::Accompanied),
            _ => Analyzer::default(),
        }
    }
}
