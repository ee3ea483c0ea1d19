//! One row of results, before it is printed or put in columns.

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Empty,
    Text(String),
    Count(usize),
    Number(f64),
    Numbers(Vec<f64>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    pub values: Vec<Value>,
    /// Further members of the row's JSON object, already as JSON.
    pub details: Vec<(String, String)>,
}

impl Line {
    pub fn new(values: Vec<Value>) -> Self {
        Self { values, details: vec![] }
    }
}

impl From<Option<f64>> for Value {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }
}
