//! Each operation is compared with the integer points of a small cube.

use hlsc_logic::{Linear, Polyhedron};
use proptest::prelude::*;

const RADIUS: i128 = 3;

type Point = [i128; 3];
/// A constant and three coefficients.
type Row = [i128; 4];

fn linear(row: Row) -> Linear {
    (0..3).fold(Linear::constant(row[0]), |sum, axis| sum + &Linear::dimension(axis).scaled(row[axis + 1]))
}

fn value(row: Row, point: Point) -> i128 {
    row[0] + (0..3).map(|axis| row[axis + 1] * point[axis]).sum::<i128>()
}

fn cube() -> impl Iterator<Item = Point> {
    let side = || -RADIUS..=RADIUS;
    side().flat_map(move |x| side().flat_map(move |y| side().map(move |z| [x, y, z])))
}

fn points(rows: &[Row]) -> Vec<Point> {
    cube().filter(|&point| rows.iter().all(|&row| value(row, point) >= 0)).collect()
}

fn polyhedron(rows: &[Row]) -> Polyhedron {
    let mut polyhedron = Polyhedron::universe(3);
    for &row in rows.iter() {
        polyhedron.assume_non_negative(&linear(row));
    }
    polyhedron
}

fn contains(polyhedron: &Polyhedron, point: &[i128]) -> bool {
    let mut single = Polyhedron::universe(point.len());
    for (axis, &at) in point.iter().enumerate() {
        single.assume_zero(&(Linear::dimension(axis) + -at));
    }
    polyhedron.includes(&single)
}

fn row() -> impl Strategy<Value = Row> {
    [-4i128..8, -3i128..4, -3i128..4, -3i128..4]
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    prop::collection::vec(row(), 0..6)
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn constraints_keep_exactly_their_points(rows in rows()) {
        let polyhedron = polyhedron(&rows);
        prop_assert_eq!(cube().filter(|point| contains(&polyhedron, point)).collect::<Vec<_>>(), points(&rows));
    }

    #[test]
    fn no_point_exceeds_a_bound(rows in rows(), objective in row()) {
        let polyhedron = polyhedron(&rows);
        let (least, most) = (polyhedron.lower_bound(&linear(objective)), polyhedron.upper_bound(&linear(objective)));
        for found in points(&rows).into_iter().map(|point| value(objective, point)) {
            prop_assert!(least.is_none_or(|least| least <= found) && most.is_none_or(|most| found <= most));
        }
    }

    #[test]
    fn an_image_holds_the_image_of_each_point(rows in rows(), first in row(), second in row()) {
        let image = polyhedron(&rows).image(&[linear(first), linear(second)]);
        for point in points(&rows) {
            prop_assert!(contains(&image, &[value(first, point), value(second, point)]));
        }
    }

    #[test]
    fn joins_and_widenings_lose_no_point(a in rows(), b in rows(), template in row()) {
        let joined = polyhedron(&a).join(&polyhedron(&b));
        let widened = polyhedron(&a).widen(&joined, &[(linear(template), vec![-2, 0, 5])]);
        for point in points(&a).into_iter().chain(points(&b)) {
            prop_assert!(contains(&joined, &point) && contains(&widened, &point));
        }
    }

    #[test]
    fn inclusion_holds_of_the_points(a in rows(), b in rows()) {
        let both = [a.clone(), b.clone()].concat();
        if polyhedron(&a).includes(&polyhedron(&b)) {
            prop_assert_eq!(points(&both), points(&b));
        }
        prop_assert!(polyhedron(&a).includes(&polyhedron(&both)));
    }

    #[test]
    fn a_chain_of_widenings_ends(start in row(), step in [-3i128..4, -3i128..4, -3i128..4]) {
        let origin = Polyhedron::universe(0).image(&[1, 2, 3].map(|axis| Linear::constant(start[axis])));
        let moved = [0, 1, 2].map(|axis| Linear::dimension(axis) + step[axis]);
        let widen = |last: &Polyhedron| last.widen(&last.join(&last.image(&moved)), &[]);
        let limit = (0..4).fold(origin, |last, _| widen(&last));
        prop_assert!(limit.includes(&limit.image(&moved)));
    }
}
