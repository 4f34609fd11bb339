//! Cuts a stream into overlapping windows of one length, whatever blocks it comes in.

use super::{Level, Samples, Values, kernels};

/// In a format that the filters read.
#[derive(Clone, Copy)]
pub enum Window<'a> {
    Floats(&'a [f32]),
    Widened { values: &'a [i16], full_scale: f32 },
    Bytes(&'a [u8]),
    SignedBytes(&'a [i8]),
    Words(&'a [i16]),
}

impl<'a> Window<'a> {
    /// 8-bit input as unsigned bytes, and the value that stands for zero among them.
    pub fn as_unsigned(self, level: Level, buffer: &'a mut Values<u8>) -> Option<(&'a [u8], f32)> {
        const UNSIGNED_ZERO: f32 = 127.5;
        const SIGNED_ZERO: f32 = 128.0;
        match self {
            Self::Bytes(values) => Some((values, UNSIGNED_ZERO)),
            Self::SignedBytes(values) => {
                buffer.resize_page_aligned(values.len());
                kernels::to_unsigned(level, values, buffer);
                Some((buffer, SIGNED_ZERO))
            }
            Self::Widened { values, full_scale } => {
                let is_unsigned = full_scale == Origin::U8.full_scale();
                // No unsigned byte stands for zero, so a window that was padded with it will not do.
                if is_unsigned && [values.first(), values.last()].contains(&Some(&0)) {
                    return None;
                }
                buffer.resize_page_aligned(values.len());
                kernels::narrow(level, values, buffer);
                Some((buffer, if is_unsigned { UNSIGNED_ZERO } else { SIGNED_ZERO }))
            }
            Self::Floats(_) | Self::Words(_) => None,
        }
    }
}

#[derive(Clone)]
pub struct Windows {
    level: Level,
    /// In values, as are all lengths here.
    overlap: usize,
    step: usize,
    /// The window being gathered is in one of these, and the other is empty.
    floats: Vec<f32>,
    widened: Vec<i16>,
    held: usize,
    /// True while all input is in one integer format.
    allows_integers: bool,
    /// Of `widened`, once there has been input.
    origin: Option<Origin>,
}

/// The format that 16-bit values were made from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    U8,
    I8,
    I16,
}

impl Origin {
    fn full_scale(self) -> f32 {
        match self {
            Self::U8 => kernels::WIDENED_UNSIGNED_SCALE,
            Self::I8 | Self::I16 => kernels::WIDENED_SIGNED_SCALE,
        }
    }
}

impl Windows {
    /// The first window starts with `overlap` zeros.
    pub fn new(overlap: usize, step: usize, allows_integers: bool) -> Self {
        let len = |is_used: bool| if is_used { overlap + step } else { 0 };
        let (floats, widened) = (vec![0.0; len(!allows_integers)], vec![0; len(allows_integers)]);
        Self {
            level: Level::new(),
            overlap,
            step,
            floats,
            widened,
            held: overlap,
            allows_integers,
            origin: None,
        }
    }

    pub fn step(&self) -> usize {
        self.step
    }

    pub fn push(&mut self, input: Samples, mut emit: impl FnMut(Window)) {
        self.choose_format(input);
        let (len, mut done) = (self.overlap + self.step, 0);
        while done < input.len() {
            // Windows that lie within the input need no copy.
            while done >= self.held
                && input.len() - done >= len - self.held
                && let Some(window) = self.in_place(input.slice(done - self.held..input.len()))
            {
                emit(window);
                done = done - self.held + self.step;
                self.held = 0;
            }
            let count = (input.len() - done).min(len - self.held);
            self.gather(input.slice(done..done + count));
            done += count;
            if self.held == len {
                self.emit_gathered(&mut emit);
            }
        }
    }

    /// Completes a window with zeros.
    pub fn pad(&mut self, emit: impl FnMut(Window)) {
        self.floats.iter_mut().skip(self.held).for_each(|value| *value = 0.0);
        self.widened.iter_mut().skip(self.held).for_each(|value| *value = 0);
        self.emit_gathered(emit);
    }

    fn in_place<'a>(&self, input: Samples<'a>) -> Option<Window<'a>> {
        let len = self.overlap + self.step;
        match input {
            Samples::F32(values) => Some(Window::Floats(&values[..len])),
            Samples::U8(values) if self.allows_integers => Some(Window::Bytes(&values[..len])),
            Samples::I8(values) if self.allows_integers => {
                Some(Window::SignedBytes(&values[..len]))
            }
            Samples::I16(values) if self.allows_integers => Some(Window::Words(&values[..len])),
            _ => None,
        }
    }

    fn gather(&mut self, part: Samples) {
        let target = self.held..self.held + part.len();
        self.held = target.end;
        match (part, self.allows_integers) {
            (Samples::U8(values), true) => {
                kernels::widen_unsigned(self.level, values, &mut self.widened[target]);
            }
            (Samples::I8(values), true) => {
                kernels::widen_signed(self.level, values, &mut self.widened[target]);
            }
            (Samples::I16(values), true) => self.widened[target].copy_from_slice(values),
            _ => kernels::to_float(self.level, part, &mut self.floats[target]),
        }
    }

    fn emit_gathered(&mut self, mut emit: impl FnMut(Window)) {
        if !self.allows_integers {
            emit(Window::Floats(&self.floats));
            self.floats.copy_within(self.step.., 0);
        } else {
            emit(match self.origin.unwrap_or(Origin::U8) {
                Origin::I16 => Window::Words(&self.widened),
                origin => {
                    Window::Widened { values: &self.widened, full_scale: origin.full_scale() }
                }
            });
            self.widened.copy_within(self.step.., 0);
        }
        self.held = self.overlap;
    }

    fn choose_format(&mut self, input: Samples) {
        let origin = match input {
            Samples::U8(_) => Some(Origin::U8),
            Samples::I8(_) => Some(Origin::I8),
            Samples::I16(_) => Some(Origin::I16),
            Samples::F32(_) => None,
        };
        self.origin = self.origin.or(origin);
        if self.allows_integers && (origin.is_none() || origin != self.origin) {
            self.allows_integers = false;
            let float = |value| f32::from(value) / self.origin.map_or(1.0, Origin::full_scale);
            self.floats = std::mem::take(&mut self.widened).into_iter().map(float).collect();
        }
    }
}
