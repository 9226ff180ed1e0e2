// Loaded with LD_PRELOAD. It stalls or fills the folder FAULTY_FOLDER while a file "<folder>.stalled" or "<folder>.full" exists.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int has_fault(const char *folder, const char *fault) {
  char file[4096];
  snprintf(file, sizeof file, "%s.%s", folder, fault);
  return access(file, F_OK) == 0;
}

int open64(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  int (*real)(const char *, int, ...) = dlsym(RTLD_NEXT, "open64");
  const char *folder = getenv("FAULTY_FOLDER");
  if (folder && strncmp(path, folder, strlen(folder)) == 0) {
    while (has_fault(folder, "stalled")) usleep(20000);
    // As on a real full disk, a new file can be created, and writing to it fails.
    if ((flags & O_CREAT) && has_fault(folder, "full") && access(path, F_OK) != 0) {
      int created = real(path, flags, mode);
      if (created < 0) return created;
      close(created);
      return real("/dev/full", O_WRONLY);
    }
  }
  return real(path, flags, mode);
}
