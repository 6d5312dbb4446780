// The cases of the chips in tests/data/chips, with HotSpot's influence matrices and no workload.
#ifndef MAM_TESTS_MODELS_MCSOC_SAMPLE_CHIPS_H
#define MAM_TESTS_MODELS_MCSOC_SAMPLE_CHIPS_H

#define SAMPLE_CHIP(key, file, name)                                         \
  "model = \"mcsoc\"; thermal = { " key " = \"tests/data/chips/" file "\"; " \
  "influence = \"tests/data/chips/" name "-influence.csv\"; ambient = 318.15; };"
#define PLAIN_KIND(kind, name, idle) \
#kind " = { units = ( { name = \"" name "\"; working = 4; idle = " #idle "; } ); };"

#define MESH6 SAMPLE_CHIP("floorplan", "mesh6.flp", "mesh6") "cores = { " PLAIN_KIND(c, "c#_#", 0.92) " };"
#define STACK                                 \
  SAMPLE_CHIP("layers", "stack.lcf", "stack") \
  "cores = { " PLAIN_KIND(far, "far#", 0.9) PLAIN_KIND(near, "near#", 0.9) " };"
#define BIG_LITTLE                                                                                      \
  SAMPLE_CHIP("floorplan", "biglittle.flp", "biglittle")                                                \
  "cores = { big = { capacity = 3; units = ( { name = \"big#_logic\"; working = 9; idle = 1; },"        \
  "                                          { name = \"big#_cache\"; working = 1; idle = 0.4; } ); };" \
  "          little = { units = ( { name = \"little#\"; working = 1.5; idle = 0.2; } ); }; };"          \
  "uncore = ( { name = \"l3\"; power = 4; }, { name = \"io\"; power = 2; } );"

#define LEAKAGE(doubling) "thermal.leakage={ share = 0.8; at = \"60 C\"; doubling = " #doubling "; }"

#endif
