// A record as the dataset of docs/reference/files.md, in no particular format: the final names, shapes and
// attributes. The netCDF writer stores it, and the same dataset can be built from it in memory.
#ifndef MAM_OUTPUT_DESCRIPTION_H
#define MAM_OUTPUT_DESCRIPTION_H

#include "record/record.h"

enum { MAM_FORMAT_VERSION = 1, MAM_ARRAY_RANK = MAM_MAX_RANK + 1 }; // with time

typedef enum mam_data_type { MAM_DATA_DOUBLE, MAM_DATA_INT, MAM_DATA_TEXT } mam_data_type;

typedef struct mam_attribute mam_attribute;
struct mam_attribute {
  const char *name;
  mam_data_type type;
  size_t count;       // of numbers, or of the bytes of a text
  const void *values; // doubles, ints, or one string in UTF-8
  mam_attribute *next;
};

typedef struct mam_array mam_array;
struct mam_array {
  const char *name;
  mam_data_type type;
  size_t rank;
  const char *dimensions[MAM_ARRAY_RANK]; // each is the name of an earlier array, or its own: the coordinate
  size_t lengths[MAM_ARRAY_RANK];         // of one sample, so 1 along time
  size_t size;                            // the product of the lengths
  bool over_time;                         // its first dimension is time. Otherwise, read it when the run ends
  const void *values;                     // doubles, ints, or pointers to strings in UTF-8
  int digits;                             // significant digits to keep; 0 for all
  const mam_variable *variable;           // NULL for coordinates and labels
  mam_attribute *attributes;
  mam_array *next;
};

typedef struct mam_description {
  mam_array *arrays;         // time, the other coordinates and their labels, then the variables
  double time;               // the value of the first array: set it at each sample
  mam_attribute *attributes; // global; NULL until the description is completed
} mam_description;

// Call it once the model has added its variables. The description points into the record.
mam_status mam_description_create(mam_context *ctx, const mam_record *record, mam_description **description);
// Adds the global attributes, once the results are known.
mam_status mam_description_complete(mam_context *ctx, const mam_record *record, mam_description *description);

// Copies values of an array of doubles as the dataset holds them, that is, rounded to its `digits`.
void mam_array_copy(const mam_array *array, const double *values, size_t count, double *copy);

#endif
