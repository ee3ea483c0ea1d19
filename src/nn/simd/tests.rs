//! The operations that move numbers between lanes, on every instruction set.

use super::{Double, Floats, Isa, Simd, Single, dispatch};

#[inline(always)]
fn transposed<V: Double>(rows: &[[f64; 8]; 8]) -> [[f64; 8]; 8] {
    V::transpose(&rows.map(V::new)).map(V::lanes)
}

#[test]
fn rows_become_columns() {
    let square = |down: usize, across: usize| -> [[f64; 8]; 8] {
        core::array::from_fn(|row| core::array::from_fn(|lane| (down * row + across * lane) as f64))
    };
    for isa in Isa::available() {
        let found = dispatch!(isa, S => transposed::<<S as Simd>::F64>(&square(8, 1)));
        assert_eq!(found, square(1, 8), "{isa:?}");
    }
}

#[inline(always)]
fn row_sums<V: Single>(rows: &[[f32; 16]; 16]) -> [f32; 16] {
    V::sums(&rows.map(V::new)).lanes()
}

#[test]
fn sums_of_rows_come_out_in_order() {
    let rows: [[f32; 16]; 16] =
        core::array::from_fn(|row| core::array::from_fn(|lane| (row * row + lane) as f32));
    for isa in Isa::available() {
        let found = dispatch!(isa, S => row_sums::<<S as Simd>::F32>(&rows));
        assert_eq!(found, rows.map(|row| row.iter().sum::<f32>()), "{isa:?}");
    }
}

#[inline(always)]
fn dot_products<V: Single>(rows: &[[[u8; 64]; 2]], vector: [[f32; 16]; 2]) -> [f32; 16] {
    V::dots(rows, &vector.map(V::new)).lanes()
}

#[test]
fn dot_products_come_out_in_order() {
    let weight = |row: usize, at: usize| (row * row + at) as f32;
    let mut rows = [[[0; 64]; 2]; 16];
    for (row, bytes) in rows.iter_mut().enumerate() {
        for (at, number) in bytes.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
            *number = weight(row, at).to_le_bytes();
        }
    }
    let vector = [0, 16].map(|first| core::array::from_fn(|lane| (first + lane) as f32));
    let expected: [f32; 16] =
        core::array::from_fn(|row| (0..32).map(|at| weight(row, at) * at as f32).sum());
    for isa in Isa::available() {
        let found = dispatch!(isa, S => dot_products::<<S as Simd>::F32>(&rows, vector));
        assert_eq!(found, expected, "{isa:?}");
    }
}

#[inline(always)]
fn check_neighbours<V: Floats>() {
    let numbers: [f32; 48] = core::array::from_fn(|at| at as f32);
    let [earlier, own, later] = [0, 1, 2].map(|vector| V::load(&numbers[vector * V::LANES..]));
    assert_eq!(own.next_lanes(later).lanes().as_ref(), &numbers[V::LANES + 1..][..V::LANES]);
    assert_eq!(own.previous_lanes(earlier).lanes().as_ref(), &numbers[V::LANES - 1..][..V::LANES]);
}

#[test]
fn each_lane_can_take_its_neighbour() {
    for isa in Isa::available() {
        dispatch!(isa, S => check_neighbours::<<S as Simd>::F32>());
        dispatch!(isa, S => check_neighbours::<<S as Simd>::ShortF32>());
    }
}
