//! Numbers that vary in space and time.

use crate::text::alternatives;
use exmex::{Express, FlatEx};
use glam::DVec3;
use std::sync::Arc;

const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];
const TIME: usize = 3;
const FUNCTIONS: [&str; 18] = [
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "ln", "log10",
    "sqrt", "abs", "signum", "min", "max",
];
const MAX_LENGTH: usize = 2000;
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub struct Formula(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Constant(f64),
    /// `arguments` says which of `VARIABLES` the expression takes, in its own order.
    Varying {
        expression: Arc<FlatEx<f64>>,
        arguments: Vec<usize>,
    },
}

impl Formula {
    pub const ZERO: Self = Self(Kind::Constant(0.0));

    /// `variables` are those of x, y, z and t that it may use.
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("a formula has at most {MAX_LENGTH} characters; shorten it"));
        }
        let unreadable = |reason| format!("cannot read the formula `{text}`: {reason}");
        let expression = exmex::parse::<f64>(&translate(text, variables).map_err(unreadable)?)
            .map_err(|_| unreadable("check its operators and brackets".to_owned()))?;
        let index = |name: &String| VARIABLES.iter().position(|variable| variable == name);
        let arguments: Vec<usize> = expression.var_names().iter().filter_map(index).collect();
        if !arguments.is_empty() {
            return Ok(Self(Kind::Varying { expression: Arc::new(expression), arguments }));
        }
        match expression.eval(&[]) {
            Ok(value) if value.is_finite() => Ok(value.into()),
            _ => Err(format!("`{text}` is not a finite number; check its divisions, roots and logarithms")),
        }
    }

    pub fn at(&self, point: DVec3, time: f64) -> f64 {
        match &self.0 {
            Kind::Constant(value) => *value,
            Kind::Varying { expression, arguments } => {
                let all = [point.x, point.y, point.z, time];
                let mut values = [0.0; VARIABLES.len()];
                values.iter_mut().zip(arguments).for_each(|(value, &index)| *value = all[index]);
                expression.eval(&values[..arguments.len()]).unwrap_or(f64::NAN)
            }
        }
    }

    /// Its value, if that is the same everywhere and always.
    pub fn constant(&self) -> Option<f64> {
        match self.0 {
            Kind::Constant(value) => Some(value),
            Kind::Varying { .. } => None,
        }
    }

    pub fn varies_in_time(&self) -> bool {
        matches!(&self.0, Kind::Varying { arguments, .. } if arguments.contains(&TIME))
    }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self(Kind::Constant(value))
    }
}

#[derive(Clone, Debug)]
pub struct VectorFormula(pub [Formula; 3]);

impl VectorFormula {
    pub const ZERO: Self = Self([Formula::ZERO; 3]);

    pub fn at(&self, point: DVec3, time: f64) -> DVec3 {
        DVec3::from_array(self.0.each_ref().map(|component| component.at(point, time)))
    }

    pub fn varies_in_time(&self) -> bool {
        self.0.iter().any(Formula::varies_in_time)
    }
}

impl Default for VectorFormula {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<DVec3> for VectorFormula {
    fn from(vector: DVec3) -> Self {
        Self(vector.to_array().map(Formula::from))
    }
}

/// What is known of the text since an opening bracket.
#[derive(Default)]
struct Bracket {
    function: Option<&'static str>,
    awaits_comma: bool,
    in_exponent: bool,
}

/// Rewrites school notation for exmex, which reads `-x^2` as (-x)², knows no `1e-3`, and accepts
/// operands in any order.
fn translate(text: &str, variables: &[&str]) -> Result<String, String> {
    let text = text.to_lowercase().replace("**", "^");
    let mut out = String::new();
    let (mut current, mut outer) = (Bracket::default(), Vec::new());
    let mut after_value = false;
    let mut tokens = tokens(&text);
    while let Some(token) = tokens.next() {
        let function = FUNCTIONS.into_iter().find(|&name| name == token);
        match (token, after_value) {
            ("+", false) => {}
            ("-", false) if current.in_exponent => out += "-",
            ("-", false) => out += if out.ends_with('/') { "(-1)/" } else { "(-1)*" },
            ("^", true) if current.in_exponent => return Err("write a^(b^c) or (a^b)^c".to_owned()),
            ("+" | "-" | "*" | "/" | "^", true) => {
                current.in_exponent = token == "^";
                out += token;
            }
            (",", true) if current.awaits_comma => {
                // exmex takes functions of two arguments most surely as operators between them.
                out += &format!("){}(", current.function.unwrap_or_default());
                (current.awaits_comma, current.in_exponent) = (false, false);
            }
            (",", _) => return Err("stray comma; decimals take a point, and min and max two values".into()),
            (")", true) if current.awaits_comma => return Err("min, max and atan2 take two values".into()),
            (")", true) => {
                out += "))";
                current = outer.pop().ok_or("a bracket is closed that was not opened")?;
            }
            ("*" | "/" | "^" | ")", false) => return Err(format!("a value is missing before `{token}`")),
            (_, true) => return Err(format!("put one of + - * / ^ before `{token}`")),
            _ if token == "(" || function.is_some() => {
                if function.is_some() && tokens.next() != Some("(") {
                    return Err(format!("write {token}(...) with brackets"));
                }
                if outer.len() == MAX_DEPTH {
                    return Err(format!("brackets nest at most {MAX_DEPTH} deep"));
                }
                let awaits_comma = matches!(token, "min" | "max" | "atan2");
                out += &format!("({}(", function.filter(|_| !awaits_comma).unwrap_or_default());
                outer.push(current);
                current = Bracket { function, awaits_comma, in_exponent: false };
            }
            _ => out += &operand(token, variables)?,
        }
        after_value = function.is_none() && !matches!(token, "+" | "-" | "*" | "/" | "^" | "(" | ",");
    }
    if !outer.is_empty() {
        return Err("a bracket is not closed; in a list, put a formula with commas in quotes".to_owned());
    }
    if after_value { Ok(out) } else { Err("a value is missing at its end".to_owned()) }
}

fn operand(token: &str, variables: &[&str]) -> Result<String, String> {
    match token.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number.to_string()),
        Ok(_) => Err(format!("`{token}` is not a finite number")),
        _ if token == "pi" => Ok(std::f64::consts::PI.to_string()),
        _ if variables.contains(&token) => Ok(token.to_owned()),
        _ if VARIABLES.contains(&token) => {
            Err(format!("`{token}` cannot be used here; use only {}", variables.join(", ")))
        }
        _ => {
            let names = [variables, &["pi"], &FUNCTIONS].concat();
            Err(format!("unknown name `{token}`; {}", alternatives(token, &names)))
        }
    }
}

/// Numbers, names and single signs.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let run = |from: usize, within: fn(char) -> bool| {
            rest[from..].find(|c| !within(c)).map_or(rest.len(), |length| from + length)
        };
        let length = if first.is_ascii_digit() || first == '.' {
            let end = run(0, |c| c.is_ascii_digit() || c == '.');
            match rest.as_bytes()[end..] {
                [b'e', b'0'..=b'9', ..] | [b'e', b'+' | b'-', b'0'..=b'9', ..] => {
                    run(end + 2, |c| c.is_ascii_digit())
                }
                _ => end,
            }
        } else if first.is_alphabetic() {
            run(0, |c| c.is_alphanumeric() || c == '_')
        } else {
            first.len_utf8()
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}
