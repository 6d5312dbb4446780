// The processor time that Linux's control groups allow this process, as in a container.
#ifndef MAM_BASE_CPU_QUOTA_H
#define MAM_BASE_CPU_QUOTA_H

// In cores: the least quota of the process's groups and their ancestors, or infinity. `membership` is a file
// like /proc/self/cgroup, and `root` a folder like /sys/fs/cgroup.
double mam_cpu_quota(const char *membership, const char *root);

#endif
