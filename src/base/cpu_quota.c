#include "base/cpu_quota.h"

#include "base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

enum { MEMBERSHIP_BYTES = 8192, SETTING_BYTES = 64 };

// The kernel gives such a file in one read. One that cannot be read is empty.
static void read_text(const char *path, char *text, size_t size) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  const ssize_t length = descriptor < 0 ? 0 : read(descriptor, text, size - 1);
  text[length > 0 ? length : 0] = '\0';
  if (descriptor >= 0) close(descriptor);
}

// The number at `index` in a file of a group's, or NaN: "max" stands for no limit.
static double read_setting(const char *folder, const char *name, int index) {
  char path[PATH_MAX], text[SETTING_BYTES];
  mam_print(path, sizeof path, "%s/%s", folder, name);
  read_text(path, text, sizeof text);
  double value = NAN;
  const char *at = text;
  for (int i = 0; at && i <= index; i++) at = mam_scan_number(mam_skip_space(at), &value);
  return at ? value : NAN;
}

// Version 2 keeps the quota and its period in one file. Version 1 has two, and a quota of -1 for no limit.
static double quota_in(const char *folder, bool version_2) {
  const double quota = read_setting(folder, version_2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
  if (!(quota > 0)) return INFINITY;
  const double period =
      version_2 ? read_setting(folder, "cpu.max", 1) : read_setting(folder, "cpu.cfs_period_us", 0);
  return period > 0 ? quota / period : INFINITY;
}

// A container may see its own group at the root while its membership names the host's path to it. The walk up
// from that path then finds nothing until it comes to the root.
static double quota_along(const char *root, const char *group, bool version_2) {
  char folder[PATH_MAX];
  const size_t top = mam_print(folder, sizeof folder, "%s%s", root, version_2 ? "" : "/cpu");
  if (top >= sizeof folder) return INFINITY;
  if (strcmp(group, "/") != 0) mam_print(folder + top, sizeof folder - top, "%s", group);
  double least = quota_in(folder, version_2);
  for (char *slash; (slash = strrchr(folder + top, '/'));) {
    *slash = '\0';
    least = fmin(least, quota_in(folder, version_2));
  }
  return least;
}

static bool lists_cpu(char *controllers) {
  while (controllers)
    if (strcmp(strsep(&controllers, ","), "cpu") == 0) return true;
  return false;
}

double mam_cpu_quota(const char *membership, const char *root) {
  char text[MEMBERSHIP_BYTES];
  read_text(membership, text, sizeof text);
  double least = INFINITY;
  for (char *rest = text; rest;) {
    char *line = strsep(&rest, "\n"); // ID:CONTROLLERS:GROUP, with no controllers in version 2
    strsep(&line, ":");
    char *controllers = strsep(&line, ":");
    if (!line) continue;
    const bool version_2 = *controllers == '\0';
    if (version_2 || lists_cpu(controllers)) least = fmin(least, quota_along(root, line, version_2));
  }
  return least;
}
