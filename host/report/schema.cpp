#include "host/report/schema.hpp"

#include <nlohmann/json.hpp>

#include "host/report/json.hpp"
#include "host/study/distributions.hpp"

namespace tailwire {
namespace {

Json defined(const std::string& name) { return {{"$ref", "#/definitions/" + name}}; }
Json either(const Json& first, const Json& second) { return {{"anyOf", Json::array({first, second})}}; }
Json list_of(const Json& item) { return {{"type", "array"}, {"items", item}}; }
Json names_for(const Json& member) { return {{"type", "object"}, {"additionalProperties", member}}; }
Json one_word_of(const char* words) { return {{"enum", split(words, '|')}}; }

Json closed_table(const Json& properties) {
  return {{"type", "object"}, {"properties", properties}, {"additionalProperties", false}};
}

Json table_schema(const keys::Keys& table);

Json form_schema(const keys::Key& key) {
  using keys::Form;
  Json value = defined("value");
  switch (key.form) {
    case Form::value: return value;
    case Form::spectral: return either(value, defined("curve"));
    case Form::source:
      return {{"anyOf", Json::array({value, defined("curve"), defined("pulse"),
                                     closed_table({{"trapezoid", defined("trapezoid")}})})}};
    case Form::text: return {{"type", "string"}};
    case Form::word: return one_word_of(key.words);
    case Form::flag: return {{"type", "boolean"}};
    case Form::list: return list_of(value);
    case Form::matrix: return either(list_of(list_of(value)), {{"type", "string"}});
    case Form::probe: return either({{"type", "string"}}, list_of({{"type", "string"}}));
    case Form::end: return either(one_word_of("open|short"), defined("load"));
    case Form::layout: return either(one_word_of(key.words), names_for(list_of(value)));
    case Form::table: return table_schema(*key.inner);
    case Form::tables: return list_of(table_schema(*key.inner));
    case Form::named_tables: return names_for(table_schema(*key.inner));
    case Form::names: return names_for(either(value, list_of(list_of(value))));
    case Form::variables: return names_for(either(value, defined("distribution")));
    case Form::settings: return {{"type", "object"}};
    case Form::strength: return either(defined("distribution"), table_schema(*key.inner));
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
  for (const auto& [name, parameters] : distribution_keys()) {
    Json properties;
    for (const std::string& parameter : parameters)
      properties[parameter] =
          is_one_of(parameter, "values|probabilities") ? list_of(defined("value")) : defined("value");
    properties["distribution"] = {{"const", name}};
    kinds.push_back(closed_table(properties));
    kinds.back()["required"] = Json::array({"distribution"});
  }
  return {{"oneOf", kinds}};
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
