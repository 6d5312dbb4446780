#include "case/schema.h"
#include "case/write.h"
#include "support/support.h"

#include <string.h>

static const char *const policies[] = {"uniform", "spares|P1", NULL};

static const mam_key keys[] = {
    {"size", MAM_KEY_COUNT, NULL, "[1, inf)", "4"},
    {"share", MAM_KEY_NUMBER, NULL, "(0, 1]", "0.5"},
    {"total", MAM_KEY_NUMBER, .excludes = "share"},
    {"heat.at", MAM_KEY_TEMPERATURE, .fallback = "60 C"},
    {"policy", MAM_KEY_CHOICE, .fallback = "uniform", .choices = policies},
    {"cycle", MAM_KEY_GROUP},
    {"cycle.length", MAM_KEY_NUMBER, MAM_UNIT_TIME, .required = true, .help = "a cycle"},
    {"values.[]", MAM_KEY_NUMBER},
    {"names.[]", MAM_KEY_TEXT},
    {"rates.*", MAM_KEY_EXPRESSION, "1/day"},
    {"trace", MAM_KEY_FILE},
    {"simulate.blocks", MAM_KEY_COUNT, .alias = "simulation.blocks"},
    {0},
};
static const mam_schema schema = {keys, "year"};

static mam_status validate(mam_node *root, const char *key, const char *value) {
  if (key) MAM_TRY(mam_parse_override(test_context(), root, key, value));
  MAM_TRY(mam_node_put_text(test_context(), root, "model", "m"));
  return mam_schema_validate(test_context(), &schema, root);
}

static mam_status load(const char *text, const char *key, const char *value, mam_node **root) {
  mam_sources sources = {0};
  MAM_TRY(mam_parse_bytes(test_context(), text, strlen(text), &sources, root));
  return validate(*root, key, value);
}

static mam_node *overridden(const char *text, const char *key, const char *value) {
  mam_node *root;
  assert_ok(load(text, key, value, &root));
  return root;
}

static mam_node *loaded(const char *text) {
  return overridden(text, NULL, NULL);
}

static const char *written(const mam_node *root) {
  const char *text;
  assert_ok(mam_write_case(test_context(), root, &text));
  return text;
}

TEST(forms_that_libconfig_misreads_are_read_rightly) {
  assert_int_equal(mam_node_count(loaded("size = 3000000000;"), "size"), 3000000000);
  assert_int_equal(mam_node_count(loaded("size = 12.0 # no newline"), "size"), 12);
  assert_int_equal(mam_node_count(loaded("size: 010, share = 1"), "size"), 10);
  assert_int_equal(mam_node_count(loaded("size = 0xFFFFFFFFL;"), "size"), 0xFFFFFFFF);
  assert_close(mam_node_number(loaded("values = [1, 2.5, /* more */ ];"), "values.1"), 2.5, 0, 0);
  assert_string_equal(mam_node_text(loaded("title = \"a # 1\" // b\n \"\xE9\";"), "title"), "a # 1é");
  assert_string_equal(mam_node_text(loaded("policy = \"p1\";"), "policy"), "spares");
}

TEST(units_convert_and_defaults_fill_in) {
  const mam_node *root =
      loaded("cycle = { length = \"73 days\"; }; rates = { a = \"1 /h\"; b = \"2 * t\"; };");
  assert_close(mam_node_number(root, "cycle.length"), 0.2, 1e-15, 0);
  assert_close(mam_node_number(root, "rates.a"), 24, 0, 0);
  assert_string_equal(mam_node_text(root, "rates.b"), "2 * t");
  assert_close(mam_node_number(root, "heat.at"), 333.15, 0, 0);
  assert_false(mam_node_given(root, "heat"));
  assert_null(mam_node_find(loaded(""), "cycle"));
}

TEST(errors_name_the_place_the_value_and_the_remedy) {
  const char *const cases[][2] = {
      {"\n\nsize = 2.7;", "<case>:3: size: found 2.7; expected a whole number in [1, inf)"},
      {"share = 0;", "share: found 0; expected a number in (0, 1]"},
      {"share = nan;", "<case>:1: share: found nan, which is not a finite number"},
      {"share = 1e999;", "not a finite number"},
      {"share = \"inf\";", "not a finite number"},
      {"share = 0,5;", "share: write a decimal point"},
      {"heat = {\n at = 60; };", "<case>:2: heat.at: found 60: a bare temperature is in kelvin"},
      {"heat = { ta = 300; };", "heat.ta: unknown key; did you mean heat.at?"},
      {"length = 1;", "did you mean cycle.length?"},
      {"heat = 5;", "found 5; expected a group in { } with the keys at"},
      {"policy = \"spare\";", "did you mean \"spares\"?"},
      {"policy = spares;", "take double quotes"},
      {"cycle = { length = 10 years; };", "cycle.length: found 10 years; a quantity"},
      {"cycle = { length = \"1 TB\"; };", "does not convert to year"},
      {"\ncycle = { };", "<case>:2: cycle.length: missing (a cycle)"},
      {"size = 1;\nsize = 2;", "<case>:2: size: given twice; the first is on line 1"},
      {"share = 1; total = 2;", "total: cannot stand beside share"},
      {"heat = {\n at = 300;\n", "<case>:1: heat: what opens here has no closing '}'"},
      {"title = \"open;\nsize = 1;", "no closing quote"},
      {"size = 1; /* open", "no closing */"},
      {"size =", "size: the text ends"},
      {"heat.at = 300;", "dots are for --set"},
      {"values = (1, \"x\");", "values.1: found \"x\""},
      {"values = ((((((((((((((((((((((((((((((((((", "limit of 32"},
      {"trace = \"absent.txt\";", "trace: cannot read absent.txt"},
  };
  for (size_t i = 0; i < MAM_COUNT(cases); i++) {
    mam_node *root;
    assert_int_equal(load(cases[i][0], NULL, NULL, &root), MAM_ERROR_INPUT);
    assert_contains(test_context()->message, cases[i][1]);
  }
}

TEST(overrides_need_no_quotes) {
  assert_string_equal(mam_node_text(overridden("", "title", "2024"), "title"), "2024");
  assert_string_equal(mam_node_text(overridden("", "rates.a", "(1 + t) / 2"), "rates.a"), "(1 + t) / 2");
  assert_string_equal(mam_node_text(overridden("", "rates.a", "(t)"), "rates.a"), "(t)");
  assert_string_equal(mam_node_text(overridden("", "names", "[SS, .P]"), "names.1"), ".P");
  assert_close(mam_node_number(overridden("", "cycle", "{ length = 365 d }"), "cycle.length"), 1, 0, 0);
  assert_close(mam_node_number(overridden("values = [1, 2];", "values.1", "7"), "values.1"), 7, 0, 0);
  mam_node *root;
  assert_int_equal(load("values = [1];", "values.5", "7", &root), MAM_ERROR_INPUT);
  assert_int_equal(load("", "size", "-1", &root), MAM_ERROR_INPUT);
  assert_contains(test_context()->message, "size (overridden): found -1");
}

TEST(an_override_drops_the_key_that_it_excludes) {
  assert_null(mam_node_find(overridden("share = 1;", "total", "3"), "share"));
  assert_null(mam_node_find(overridden("total = 3;", "share", "1"), "total"));
  assert_null(mam_node_find(loaded("total = 3;"), "share"));
}

TEST(a_written_case_reads_back_the_same) {
  mam_node *root = loaded("title = \"a\\\"b\\\\\\n\\x01\"; size = 3000000000; heat = { at = \"77 K\"; };"
                          "values = [0.1, 1e-300]; names = [\"x\"];");
  const char *text = written(root);
  assert_contains(text, "title = \"a\\\"b\\\\\\n\\x01\";");
  assert_string_equal(written(loaded(text)), text);
  assert_ok(mam_schema_validate(test_context(), &schema, root));
  assert_string_equal(written(root), text);
}

TEST(files_are_found_beside_the_file_that_names_them) {
  const char *trace = scratch_file("trace.txt", "");
  scratch_file("part.cfg", "\xEF\xBB\xBFtrace = \"trace.txt\";\r\nsize = 7; # end");
  mam_sources sources = {0};
  mam_node *root;
  const char *whole = scratch_file("whole.cfg", "\n@include \"part.cfg\"\nshare = 1;");
  assert_ok(mam_parse_file(test_context(), whole, &sources, &root));
  assert_ok(validate(root, NULL, NULL));
  assert_int_equal(sources.count, 2);
  assert_contains(mam_node_text(root, "trace"), trace);
  assert_contains(mam_node_place(root, "size").text, "part.cfg:2: size");
  assert_contains(mam_node_place(root, "share").text, "whole.cfg:3: share");

  const char *loop = scratch_file("loop.cfg", "@include \"loop.cfg\"");
  assert_int_equal(mam_parse_file(test_context(), loop, &sources, &root), MAM_ERROR_INPUT);
  assert_contains(test_context()->message, "include itself");
}

TEST(a_name_may_start_with_an_underscore_as_floorplanners_write_it) {
  const mam_node *root = loaded(written(overridden("rates = { _0 = 2; };", "rates._a1", "3")));
  assert_close(mam_node_number(root, "rates._0"), 2, 0, 0);
  assert_close(mam_node_number(root, "rates._a1"), 3, 0, 0);
}

TEST(an_alias_stands_for_its_key) {
  const char *const old = "simulation = { blocks = 3; };", *const present = "simulate = { blocks = 3; };";
  assert_int_equal(mam_node_count(loaded(old), "simulate.blocks"), 3);
  assert_null(mam_node_find(loaded(old), "simulation"));
  assert_null(mam_node_find(loaded("simulation = { };"), "simulation"));
  assert_int_equal(mam_node_count(overridden(old, "simulate.blocks", "5"), "simulate.blocks"), 5);
  assert_int_equal(mam_node_count(overridden(present, "simulation.blocks", "5"), "simulate.blocks"), 5);
  assert_int_equal(mam_node_count(loaded(text_of("%s %s", old, present)), "simulate.blocks"), 3);

  mam_node *root;
  assert_int_equal(load(text_of("%s simulate = { blocks = 4; };", old), NULL, NULL, &root), MAM_ERROR_INPUT);
  assert_contains(test_context()->message, "simulation.blocks: is another name for simulate.blocks");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(forms_that_libconfig_misreads_are_read_rightly),
      cmocka_unit_test(units_convert_and_defaults_fill_in),
      cmocka_unit_test(errors_name_the_place_the_value_and_the_remedy),
      cmocka_unit_test(overrides_need_no_quotes),
      cmocka_unit_test(an_override_drops_the_key_that_it_excludes),
      cmocka_unit_test(a_name_may_start_with_an_underscore_as_floorplanners_write_it),
      cmocka_unit_test(an_alias_stands_for_its_key),
      cmocka_unit_test(a_written_case_reads_back_the_same),
      cmocka_unit_test(files_are_found_beside_the_file_that_names_them),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
