// Every key of a study file. The reader refuses all others, and the JSON Schema is made from these.
// The keys of each distribution stand beside its reader, in distributions.cpp.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace tailwire::keys {

enum class Form {
  value,     // a number, a quantity or a formula
  source,    // a spectral value, a waveform or a trapezoid
  spectral,  // a value, or a curve over frequency
  text,
  word,  // one of `words`
  flag,
  list,          // of values
  matrix,        // a list of lists, or the name of a constant that is one
  probe,         // a node, or a list of two
  end,           // "open", "short", or a load
  layout,        // one of `words`, or a place for each wire
  table,         // with the keys `inner`
  tables,        // a list of those
  named_tables,  // a table of those under the user's own names
  names,         // a table of values or matrices under the user's own names
  variables,     // the same, with distributions too
  settings,      // a table of any keys of the study
  strength,      // a distribution, or a table with the keys `inner`
};

struct Keys;

struct Key {
  const char* name;
  Form form;
  const char* meaning;
  const Keys* inner = nullptr;
  const char* words = nullptr;  // joined by |
};

/// Those of one kind of table.
struct Keys {
  std::span<const Key> own, shared{};

  std::vector<Key> all() const {
    std::vector<Key> both(own.begin(), own.end());
    both.insert(both.end(), shared.begin(), shared.end());
    return both;
  }
};

inline constexpr Key kCurveKeys[] = {
    {"table", Form::matrix, "Rows of a frequency or a time, and a value"},
    {"file", Form::text, "A CSV file of such rows"},
    {"column", Form::value, "The heading or the number of one of that file's columns"},
    {"times", Form::value, "A factor on all values"},
};
inline constexpr Keys kCurve{kCurveKeys};

inline constexpr Key kPulseKeys[] = {
    {"pulse", Form::word, "A standard shape", nullptr,
     "hemp|lightning-1|lightning-4|lightning-5a|burst|surge|iso-1|iso-2a|iso-3a|iso-3b|damped-sine"},
    {"peak", Form::value, "With its sign"},
    {"delay", Form::value, "Until it starts (0)"},
    {"stretch", Form::value, "A factor on all its times (1)"},
    {"frequency", Form::value, "Of a damped sine"},
    {"q", Form::value, "Of a damped sine (15)"},
};
inline constexpr Keys kPulse{kPulseKeys};

inline constexpr Key kTrapezoidKeys[] = {
    {"amplitude", Form::value, "From its low level to its high one"},
    {"frequency", Form::value, "At which it repeats"},
    {"duty", Form::value, "The share of a period between the middles of its edges (0.5)"},
    {"rise", Form::value, "From 0 to 100 %"},
    {"fall", Form::value, "The same as its rise if absent"},
};
inline constexpr Keys kTrapezoid{kTrapezoidKeys};

inline constexpr Key kEndKeys[] = {
    {"resistance", Form::spectral, "In ohms"},
    {"inductance", Form::spectral, "In henries"},
    {"capacitance", Form::spectral, "In farads"},
    {"topology", Form::word, "How R, L and C are joined", nullptr, "series|parallel"},
    {"source", Form::source, "A voltage in series with all of them"},
    {"current_source", Form::source, "A current beside all of them, from the first node to the second"},
    {"phase", Form::spectral, "Of the source"},
};
inline constexpr Keys kEnd{kEndKeys};

inline constexpr Key kMatrixKeys[] = {
    {"inductance", Form::matrix, "Per metre, with a row for each wire"},
    {"capacitance", Form::matrix, "Per metre, in Maxwell form"},
    {"resistance", Form::matrix, "Per metre"},
    {"conductance", Form::matrix, "Per metre, in Maxwell form"},
};

inline constexpr Key kLineWireKeys[] = {
    {"name", Form::text, "The wire's own"},
    {"offset", Form::value, "Sideways from the axis"},
    {"height", Form::value, "Of its axis over the ground"},
    {"diameter", Form::value, "A length, a gauge such as \"22 AWG\", or an area"},
    {"strands", Form::value, "How many; a solid rod if absent"},
    {"stranded_diameter", Form::value, "Over all strands"},
    {"conductivity", Form::value, "In S/m, or \"copper\" or \"aluminium\"; perfect if absent"},
    {"near", Form::end, "The load at its start"},
    {"far", Form::end, "The load at its end"},
};
inline constexpr Keys kLineWire{kLineWireKeys};

inline constexpr Key kLineKeys[] = {
    {"length", Form::value, "Of all wires"},
    {"permittivity", Form::value, "Relative, of a medium that fills all space"},
    {"loss_tangent", Form::value, "Of that medium"},
    {"attenuation", Form::value, "In Np/m or dB/m, of every mode"},
    {"wires", Form::tables, "The wires", &kLineWire},
};
inline constexpr Keys kLine{kLineKeys, kMatrixKeys};

inline constexpr Key kSegmentKeys[] = {
    {"name", Form::text, "For --set and [edits]"},
    {"from", Form::text, "The point at which it starts"},
    {"to", Form::text, "The point at which it ends"},
    {"length", Form::value, "Along the route"},
    {"height", Form::value, "Of the bundle's axis over the ground"},
    {"heading", Form::value, "The angle from \"along\" toward \"sideways\""},
    {"layout", Form::layout, "How its wires lie", nullptr, "packed|random"},
    {"sites", Form::matrix, "The places of a random layout, each [sideways, up]"},
    {"sections", Form::value, "Equal parts, each dealt anew"},
    {"dealing", Form::list, "Pins each wire's site in each section"},
    {"exposed", Form::flag, "False where the plane wave does not reach it"},
    {"loss_tangent", Form::value, "With given matrices"},
    {"attenuation", Form::value, "In Np/m or dB/m, of every mode"},
};
inline constexpr Keys kSegment{kSegmentKeys, kMatrixKeys};

inline constexpr Key kInsulationKeys[] = {
    {"thickness", Form::value, "Of a round coat"},
    {"outer_diameter", Form::value, "In place of the thickness"},
    {"permittivity", Form::value, "Relative"},
    {"loss_tangent", Form::value, "Of the coat"},
};
inline constexpr Keys kInsulation{kInsulationKeys};

inline constexpr Key kWeaveKeys[] = {
    {"carriers", Form::value, "How many, in both senses together"},
    {"wires", Form::value, "In each carrier"},
    {"diameter", Form::value, "Of each wire"},
    {"angle", Form::value, "From the cable's axis"},
    {"conductivity", Form::value, "Of the wires"},
};
inline constexpr Keys kWeave{kWeaveKeys};

inline constexpr Key kShieldKeys[] = {
    {"thickness", Form::value, "Of the wall"},
    {"permittivity", Form::value, "Of what fills the tube"},
    {"loss_tangent", Form::value, "Of what fills the tube"},
    {"resistance", Form::value, "Of a braid, per metre"},
    {"transfer_inductance", Form::value, "Per metre"},
    {"conductivity", Form::value, "Of a solid wall"},
    {"weave", Form::table, "Of a braid, in place of its resistance and transfer inductance", &kWeave},
    {"transfer_impedance", Form::spectral, "Its measured magnitude, per metre"},
    {"impedance", Form::value, "Of a coaxial cable, which sets the size of its core"},
    {"velocity_factor", Form::value, "Of that cable"},
    {"loss", Form::spectral, "Of that cable, as rows in dB/m"},
};
inline constexpr Keys kShield{kShieldKeys};

inline constexpr Key kWireKeys[] = {
    {"name", Form::text, "The wire's own"},
    {"type", Form::text, "One of [types], for the keys that it lacks"},
    {"from", Form::text, "The point of its near end"},
    {"to", Form::text, "The point of its far end"},
    {"via", Form::list, "Points that it passes, in order, where rings leave it more than one way"},
    {"diameter", Form::value, "A length, a gauge such as \"22 AWG\", or an area"},
    {"strands", Form::value, "How many; a solid rod if absent"},
    {"stranded_diameter", Form::value, "Over all strands"},
    {"conductivity", Form::value, "In S/m, or \"copper\" or \"aluminium\"; perfect if absent"},
    {"insulation", Form::table, "Its coat", &kInsulation},
    {"near", Form::end, "The load at `from`"},
    {"far", Form::end, "The load at `to`"},
    {"near_pin", Form::text, "A name for that end, such as a connector's pin"},
    {"far_pin", Form::text, "The same at `to`"},
    {"shield", Form::table, "Makes it a tube", &kShield},
    {"drain_of", Form::text, "The shield that this bare wire touches all along"},
    {"inside", Form::text, "The shield around it"},
    {"position", Form::list, "[sideways, up] from its shield's axis"},
};
inline constexpr Keys kWire{kWireKeys};

inline constexpr Key kTwistKeys[] = {
    {"name", Form::text, "For layouts"},
    {"wires", Form::list, "The two wires"},
    {"pitch", Form::value, "The length of one turn"},
    {"phase", Form::value, "The angle at the start"},
    {"spacing", Form::value, "Between the axes; touching if absent"},
    {"position", Form::list, "[sideways, up] from its shield's axis"},
};
inline constexpr Keys kTwist{kTwistKeys};

inline constexpr Key kHarnessKeys[] = {
    {"segments", Form::tables, "The route, which may branch and form rings", &kSegment},
    {"wires", Form::tables, "The wires and shields", &kWire},
    {"twists", Form::tables, "The twisted pairs", &kTwist},
};
inline constexpr Keys kHarness{kHarnessKeys};

inline constexpr Key kDiodeKeys[] = {
    {"saturation_current", Form::value, "SPICE's IS (1e-14 A)"},
    {"emission", Form::value, "N (1)"},
    {"resistance", Form::value, "RS (0)"},
    {"breakdown_voltage", Form::value, "BV; it never breaks down if absent"},
    {"breakdown_current", Form::value, "IBV (1 mA)"},
    {"capacitance", Form::value, "CJO, at 0 V (0)"},
};
inline constexpr Keys kDiode{kDiodeKeys};

inline constexpr Key kPartKeys[] = {
    {"name", Form::text, "For a probe of its current"},
    {"between", Form::list, "Two nodes"},
    {"touchstone", Form::text, "The file of a measured network, in place of R, L and C"},
    {"ports", Form::matrix, "Two nodes for each port of that file"},
    {"spice", Form::text, "The file of a SPICE library"},
    {"subcircuit", Form::text, "One in that file; or with no file, lisn-5uH or lisn-50uH"},
    {"pins", Form::list, "A node for each pin of the subcircuit"},
    {"parameters", Form::names, "Values for its parameters"},
    {"diode", Form::table, "Makes it a diode from the first node to the second", &kDiode},
};
inline constexpr Keys kPart{kPartKeys, kEndKeys};

inline constexpr Key kClampKeys[] = {
    {"name", Form::text, "For a probe of the bulk current"},
    {"at", Form::text, "A point between two segments"},
    {"calibrated", Form::source, "The current that its source drives through a fixture with 50 ohm at each end"},
    {"closed_loop", Form::value, "Holds the bulk current at that level, with at most so much more source"},
};
inline constexpr Keys kClamp{kClampKeys, kEndKeys};

inline constexpr Key kCouplingKeys[] = {
    {"between", Form::list, "Two parts or more, each with an inductance"},
    {"coefficient", Form::value, "From -1 to 1; the dot is at each part's first node"},
};
inline constexpr Keys kCoupling{kCouplingKeys};

inline constexpr Key kEndRuleKeys[] = {
    {"match", Form::text, "A pin or a wire's end, where * stands for any text"},
    {"load", Form::end, "For each such end that has none of its own; the last rule wins"},
};
inline constexpr Keys kEndRule{kEndRuleKeys};

inline constexpr Key kFieldKeys[] = {
    {"along", Form::value, "From the origin"},
    {"sideways", Form::value, "From the origin"},
    {"up", Form::value, "Over the ground"},
    {"component", Form::word, "Of the field", nullptr, "up|sideways|along|total"},
};
inline constexpr Keys kField{kFieldKeys};

inline constexpr Key kProbeKeys[] = {
    {"voltage", Form::probe, "A node, or two"},
    {"current", Form::text, "A part, a clamp or a wire's end"},
    {"field", Form::table, "The electric field that the harness radiates to a point", &kField},
    {"energy", Form::text, "The part that takes it, under a pulse"},
    {"norm", Form::word, "What is taken of a waveform (peak)", nullptr, "peak|slope|action"},
};

inline constexpr Key kLimitKeys[] = {
    {"name", Form::text, "The limit's own"},
    {"above", Form::spectral, "The level that must not be reached"},
};
inline constexpr Keys kLimit{kLimitKeys, kProbeKeys};

inline constexpr Key kPlaneWaveKeys[] = {
    {"amplitude", Form::source, "Of the incident field"},
    {"theta", Form::value, "The angle from the vertical"},
    {"phi", Form::value, "The angle from \"sideways\" toward \"along\""},
    {"polarization", Form::value, "0 is horizontal, and 90 deg vertical"},
};
inline constexpr Keys kPlaneWave{kPlaneWaveKeys};

inline constexpr Key kDiffuseFieldKeys[] = {
    {"amplitude", Form::spectral, "The root of the mean of |E|^2, far from the walls"},
    {"positions", Form::value, "Of the stirrer (1)"},
};
inline constexpr Keys kDiffuseField{kDiffuseFieldKeys};

inline constexpr Key kTimeKeys[] = {
    {"stop", Form::value, "The end of the window"},
};
inline constexpr Keys kTime{kTimeKeys};

inline constexpr Key kFrequencyKeys[] = {
    {"at", Form::value, "One frequency"},
    {"start", Form::value, "Of the band"},
    {"stop", Form::value, "Of the band"},
    {"points", Form::value, "Of a grid; without it, the true peak is found"},
    {"spacing", Form::word, "Of the grid", nullptr, "linear|log"},
};
inline constexpr Keys kFrequency{kFrequencyKeys};

inline constexpr Key kResponseKeys[] = {
    {"formula", Form::value, "Of the variables, in place of a cable"},
};
inline constexpr Keys kResponse{kResponseKeys, kProbeKeys};

inline constexpr Key kFailureKeys[] = {
    {"above", Form::value, "It fails at or above this"},
    {"below", Form::value, "It fails at or below this"},
};
inline constexpr Keys kFailure{kFailureKeys};

inline constexpr Key kCorrelationKeys[] = {
    {"between", Form::list, "Two variables"},
    {"pearson", Form::value, "The linear correlation"},
    {"spearman", Form::value, "The rank correlation"},
};
inline constexpr Keys kCorrelation{kCorrelationKeys};

inline constexpr Key kPriorKeys[] = {
    {"median", Form::list, "A 95 % range, as [low, high]"},
    {"cov", Form::list, "A 95 % range, as [low, high]"},
};
inline constexpr Keys kPrior{kPriorKeys};

inline constexpr Key kTestDataKeys[] = {
    {"data", Form::text, "A CSV file of test results"},
    {"step", Form::value, "Between the levels of a stepped test"},
    {"family", Form::word, "All three by their weights if absent", nullptr, "normal|lognormal|weibull"},
    {"prior", Form::table, "What is known beforehand", &kPrior},
    {"failed", Form::word, "Whether a unit broke at its row's level, or was tried there alone", nullptr, "at|by"},
    {"columns", Form::names, "What each column holds"},
};
inline constexpr Keys kTestData{kTestDataKeys};

inline constexpr Key kSetupKeys[] = {
    {"name", Form::text, "The set-up's own"},
    {"set", Form::settings, "Keys as for --set, with their values"},
};
inline constexpr Keys kSetup{kSetupKeys};

inline constexpr Key kStudyKeys[] = {
    {"title", Form::text, "For reports"},
    {"format", Form::value, "Of the file, which is 1"},
    {"constants", Form::names, "Values and formulas by name"},
    {"variables", Form::variables, "The random inputs"},
    {"correlations", Form::tables, "Between variables", &kCorrelation},
    {"line", Form::table, "Straight, parallel wires", &kLine},
    {"plane_wave", Form::table, "The incident field", &kPlaneWave},
    {"frequency", Form::table, "One frequency, or a band", &kFrequency},
    {"diffuse_field", Form::table, "A reverberation chamber, in place of a plane wave", &kDiffuseField},
    {"time", Form::table, "Makes it a study of a pulse, in place of [frequency]", &kTime},
    {"response", Form::table, "What is observed", &kResponse},
    {"failure", Form::table, "The threshold", &kFailure},
    {"susceptibility", Form::strength, "A distribution, or test results", &kTestData},
    {"harness", Form::table, "A branched cable", &kHarness},
    {"parts", Form::tables, "Circuits between nodes", &kPart},
    {"couplings", Form::tables, "Mutual inductances", &kCoupling},
    {"types", Form::named_tables, "Keys that wires share", &kWire},
    {"ends", Form::tables, "Loads for many ends at once", &kEndRule},
    {"edits", Form::settings, "Keys as for --set, which change the rest of the file"},
    {"clamps", Form::tables, "Current clamps", &kClamp},
    {"limits", Form::tables, "Limit lines, in place of a response and a failure", &kLimit},
    {"setups", Form::tables, "Tests of one and the same cable, which fails if it fails in any", &kSetup},
};
inline constexpr Keys kStudy{kStudyKeys};

}  // namespace tailwire::keys
