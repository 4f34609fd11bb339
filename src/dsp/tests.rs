mod kernels;
mod ring;
mod tuner;

use super::Complex;

#[track_caller]
fn assert_close<T>(got: &[T], wanted: &[T], tolerance: f32, case: &str)
where
    T: Copy + Into<Complex>,
{
    assert_eq!(got.len(), wanted.len(), "{case}");
    for (index, (&got, &wanted)) in got.iter().zip(wanted).enumerate() {
        let (got, wanted): (Complex, Complex) = (got.into(), wanted.into());
        assert!((got - wanted).norm() <= tolerance, "{case}, at {index}: {got}, not {wanted}");
    }
}
