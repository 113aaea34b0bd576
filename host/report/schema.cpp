#include "host/report/schema.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/report/json.hpp"
#include "host/study/distributions.hpp"

namespace tailwire {
namespace {

Json defined(const std::string& name) { return {{"$ref", "#/definitions/" + name}}; }

/// By a condition and not by anyOf, so that a validator names the key at fault inside the form that was meant.
Json choice(const Json& condition, const Json& if_so, const Json& if_not) {
  return {{"if", condition}, {"then", if_so}, {"else", if_not}};
}
Json table_or(const Json& table, const Json& other) { return choice({{"type", "object"}}, table, other); }
Json list_or(const Json& list, const Json& other) { return choice({{"type", "array"}}, list, other); }
Json has_key(const std::string& key) { return {{"required", Json::array({key})}}; }
Json list_of(const Json& item) { return {{"type", "array"}, {"items", item}}; }
Json names_for(const Json& member) { return {{"type", "object"}, {"additionalProperties", member}}; }
Json one_word_of(const char* words) { return {{"enum", split(words, '|')}}; }

Json closed_table(const Json& properties) {
  return {{"type", "object"}, {"properties", properties}, {"additionalProperties", false}};
}

/// Whether a table has a key that the one kind knows and the other does not.
Json has_key_of(const keys::Keys& kind, const keys::Keys& other) {
  const auto& others = other.all();
  Json any = Json::array();
  for (const keys::Key& key : kind.all()) {
    if (std::ranges::none_of(others, [&](const keys::Key& own) { return std::string_view(own.name) == key.name; }))
      any.push_back(has_key(key.name));
  }
  return {{"anyOf", any}};
}

Json table_schema(const keys::Keys& table);

Json form_schema(const keys::Key& key) {
  using keys::Form;
  Json value = defined("value");
  switch (key.form) {
    case Form::value: return value;
    case Form::spectral: return table_or(defined("curve"), value);
    case Form::source:
      return table_or(choice(has_key("trapezoid"), closed_table({{"trapezoid", defined("trapezoid")}}),
                             choice(has_key_of(keys::kPulse, keys::kCurve), defined("pulse"), defined("curve"))),
                      value);
    case Form::text: return {{"type", "string"}};
    case Form::word: return one_word_of(key.words);
    case Form::flag: return {{"type", "boolean"}};
    case Form::list: return list_of(value);
    case Form::matrix: return list_or(list_of(list_of(value)), {{"type", "string"}});
    case Form::probe: return list_or(list_of({{"type", "string"}}), {{"type", "string"}});
    case Form::end: return table_or(defined("load"), one_word_of("open|short"));
    case Form::layout: return table_or(names_for(list_of(value)), one_word_of(key.words));
    case Form::table: return table_schema(*key.inner);
    case Form::tables: return list_of(table_schema(*key.inner));
    case Form::named_tables: return names_for(table_schema(*key.inner));
    case Form::names: return names_for(list_or(list_of(list_of(value)), value));
    case Form::variables: return names_for(table_or(defined("distribution"), value));
    case Form::settings: return {{"type", "object"}};
    case Form::strength: return choice(has_key("data"), table_schema(*key.inner), defined("distribution"));
  }
  return value;
}

Json table_schema(const keys::Keys& table) {
  Json properties;
  for (const keys::Key& key : table.all()) {
    const Json form = form_schema(key);
    properties[key.name] = {{"description", key.meaning}};
    // Draft 7 ignores all that stands beside a reference.
    properties[key.name].update(form.contains("$ref") ? Json{{"allOf", Json::array({form})}} : form);
  }
  return closed_table(properties);
}

Json distribution_schema() {
  Json kinds = Json::array();
  Json names = Json::array();
  for (const auto& [name, parameters] : distribution_keys()) {
    Json properties;
    for (const std::string& parameter : parameters)
      properties[parameter] =
          is_one_of(parameter, "values|probabilities") ? list_of(defined("value")) : defined("value");
    properties["distribution"] = {{"const", name}};
    Json is_this = has_key("distribution");
    is_this["properties"]["distribution"] = properties["distribution"];
    kinds.push_back({{"if", is_this}, {"then", closed_table(properties)}});
    names.push_back(name);
  }
  Json schema = has_key("distribution");
  schema["type"] = "object";
  schema["properties"]["distribution"]["enum"] = names;
  schema["allOf"] = kinds;
  return schema;
}

}  // namespace

std::string study_schema() {
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "A Tailwire study"}};
  schema.update(table_schema(keys::kStudy));
  schema["definitions"] = {{"value",
                            {{"description", "A number in SI units, a quantity such as \"10 kohm\", or a formula"},
                             {"type", Json::array({"number", "string"})}}},
                           {"curve", table_schema(keys::kCurve)},
                           {"pulse", table_schema(keys::kPulse)},
                           {"trapezoid", table_schema(keys::kTrapezoid)},
                           {"load", table_schema(keys::kEnd)},
                           {"distribution", distribution_schema()}};
  return json_text(schema);
}

}  // namespace tailwire
