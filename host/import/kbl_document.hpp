// The XML of a KBL file: its elements by their ids, and its values in SI units.
#pragma once

#include <pugixml.hpp>
#include <string>
#include <unordered_map>
#include <vector>

namespace tailwire::import {

class KblDocument {
 public:
  /// The text is UTF-8. Throws InputError.
  explicit KblDocument(std::string text);

  pugi::xml_node root() const { return document_.document_element(); }

  /// Those that the children of this name refer to.
  std::vector<pugi::xml_node> referred(pugi::xml_node parent, const char* name) const;

  /// The first of them, or an empty node.
  pugi::xml_node one(pugi::xml_node parent, const char* name) const;

  /// A length, or with a `power` of 2 an area; 0 if it is absent.
  double measure(pugi::xml_node value, int power) const;

  static double number(pugi::xml_node element);

  /// The first of these children that has a text; else the parent's id.
  static std::string name_of(pugi::xml_node parent, std::initializer_list<const char*> children);
  static std::string text_of(pugi::xml_node parent, const char* child);

  /// "line 12: Segment", for messages.
  std::string place_of(pugi::xml_node element) const;

 private:
  std::size_t line_at(std::ptrdiff_t offset) const;

  std::string text_;
  pugi::xml_document document_;
  std::unordered_map<std::string_view, pugi::xml_node> by_id_;
};

}  // namespace tailwire::import
