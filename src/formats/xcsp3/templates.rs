//! Blocks, and the groups and slides that apply one constraint to many lists of arguments.

use super::element::Element;
use super::{Converter, Read};

impl Converter {
    pub(super) fn read_block(&mut self, block: Element) -> Read<()> {
        block.allow_attributes(&[])?;
        block.children().try_for_each(|child| match child.name() {
            "block" => self.read_block(child),
            "group" => self.read_group(child),
            "slide" => self.read_slide(child),
            _ => self.read_constraint(child, child),
        })
    }

    fn read_group(&mut self, group: Element) -> Read<()> {
        group.allow_attributes(&[])?;
        let mut children = group.children();
        let template = children.next().ok_or_else(|| group.error("<group> needs a constraint"))?;
        let parameter_count = template.parameter_count();
        children.try_for_each(|args| match args.name() {
            "args" => {
                let arguments = self.words(args)?;
                self.read_constraint(template.applied_to(&arguments, parameter_count), args)
            }
            _ => args.unsupported(),
        })
    }

    fn read_slide(&mut self, slide: Element) -> Read<()> {
        slide.allow_attributes(&["circular"])?;
        let is_circular = slide.attribute("circular") == Some("true");
        let children: Vec<_> = slide.children().collect();
        let Some((template, lists @ [first, ..])) = children.split_last() else {
            return slide.refuse("<slide> needs a <list> and a constraint");
        };
        let parameter_count = template.parameter_count();
        let mut windows = Vec::new();
        for &list in lists {
            if list.name() != "list" {
                return list.unsupported();
            }
            list.allow(&[], &["offset", "collect"])?;
            let usual = if lists.len() == 1 { parameter_count.max(1) as i64 } else { 1 };
            let (words, offset, width) = (
                self.words(list)?,
                list.number_attribute("offset", 1)?,
                list.number_attribute("collect", usual)?,
            );
            if offset < 1 || width < 1 || (is_circular && width > words.len() as i64) {
                return list
                    .refuse("`offset` and `collect` must be from 1 up, and within the list");
            }
            windows.push((words, offset as usize, width as usize));
        }
        let steps = windows.iter().map(|(words, offset, width)| match is_circular {
            true => words.len().div_ceil(*offset),
            false => words.len().checked_sub(*width).map_or(0, |slack| slack / offset + 1),
        });
        (0..steps.min().unwrap_or(0)).try_for_each(|step| {
            let each = windows.iter().flat_map(|(words, offset, width)| {
                (0..*width).map(move |at| words[(step * offset + at) % words.len()].clone())
            });
            let arguments: Vec<String> = each.collect();
            self.spend(slide, arguments.len())?;
            self.read_constraint(template.applied_to(&arguments, parameter_count), *first)
        })
    }
}
