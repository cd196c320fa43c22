#pragma once

#include <csetjmp>
#include <cstdio>  // jpeglib.h needs it first

#include <jpeglib.h>

#include <array>

namespace tmopt::formats {

/// Keeps libjpeg from printing and exiting: on an error it notes the message and jumps to `jump`. Between
/// setjmp and the library's calls, no function may hold anything that needs destroying.
struct JpegErrors : jpeg_error_mgr {
  JpegErrors() : jpeg_error_mgr() {
    jpeg_std_error(this);
    error_exit = [](j_common_ptr codec) {
      auto* self = static_cast<JpegErrors*>(codec->err);
      self->format_message(codec, self->message.data());
      std::longjmp(self->jump, 1);
    };
    output_message = [](j_common_ptr) {};
  }

  std::jmp_buf jump{};
  std::array<char, JMSG_LENGTH_MAX> message{};
};

}  // namespace tmopt::formats
