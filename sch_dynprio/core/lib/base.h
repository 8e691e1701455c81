/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the core needs from its surroundings: integer types and arithmetic.
 * The kernel has it all; user space gets the same names here.
 */
#ifndef _DYNPRIO_BASE_H
#define _DYNPRIO_BASE_H

#ifdef __KERNEL__

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/siphash.h>
#include <linux/string.h>
#include <linux/time64.h>

#else

#include <endian.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;

#define U8_MAX		0xffU
#define U16_MAX		0xffffU
#define U32_MAX		0xffffffffU
#define U64_MAX		(~0ULL)
#define NSEC_PER_USEC	1000L
#define NSEC_PER_MSEC	1000000L
#define NSEC_PER_SEC	1000000000L
#define USEC_PER_MSEC	1000L
#define USEC_PER_SEC	1000000L

#ifndef __always_inline
#define __always_inline		inline __attribute__((always_inline))
#endif
#define noinline		__attribute__((__noinline__))
#define __force
#define __packed		__attribute__((packed))
#define __aligned(bytes)	__attribute__((aligned(bytes)))
#define OPTIMIZER_HIDE_VAR(x)	__asm__("" : "+r"(x))
#define READ_ONCE(x)		(x)
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)

#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define container_of(p, type, member) \
	((type *)((char *)(p) - offsetof(type, member)))

#define min_t(type, a, b)	({ type _l = (a), _m = (b); _l < _m ? _l : _m; })
#define max_t(type, a, b)	({ type _g = (a), _h = (b); _g > _h ? _g : _h; })
#define clamp_t(type, x, a, b)	min_t(type, max_t(type, x, a), b)

#define cpu_to_be32(x)		htobe32(x)
#define be32_to_cpu(x)		be32toh(x)
#define hash_32(x, bits)	((u32)(x) * 0x61c88647U >> (32 - (bits)))
#define __ffs(x)		((unsigned long)__builtin_ctzl(x))
#define __ffs64(x)		((unsigned int)__builtin_ctzll(x))
#define div_u64(a, b)		((u64)(a) / (u32)(b))
#define div_s64(a, b)		((s64)(a) / (s32)(b))
#define div64_u64(a, b)		((u64)(a) / (u64)(b))
#define div64_s64(a, b)		((s64)(a) / (s64)(b))

/* @shift is at most 32. */
static inline u64 mul_u64_u32_shr(u64 a, u32 b, unsigned int shift)
{
	return ((u64)(u32)a * b >> shift) + ((a >> 32) * b << (32 - shift));
}

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

/* A simulation has one thread. */
typedef struct {
	s64 counter;
} atomic64_t;

#define atomic64_read(v)			((v)->counter)
#define atomic64_set(v, i)			((v)->counter = (i))
#define atomic64_add(i, v)			((v)->counter += (i))

/* A simulation has no attacker, and must repeat, so this only mixes. */
typedef struct {
	unsigned long key[2];
} hsiphash_key_t;

static inline u32 hsiphash_4u32(u32 a, u32 b, u32 c, u32 d, const hsiphash_key_t *key)
{
	const u64 odd = 0xd6e8feb86659fd93ULL;
	u64 x = ((u64)a << 32 | b) * odd;

	x = ((x ^ x >> 32) + ((u64)c << 32 | d) + 1) * odd;
	x = (x ^ x >> 32) * odd;
	return (x ^ x >> 32) * odd >> 32;
}

static inline u32 hsiphash_1u32(u32 a, const hsiphash_key_t *key)
{
	return hsiphash_4u32(0, 0, cpu_to_be32(0xffff), a, key);
}

#endif /* __KERNEL__ */

#include "uapi.h"

/* The highest bit that is set. @x must not be 0. */
static __always_inline unsigned long dynprio_top_bit(u64 x)
{
#if defined(__KERNEL__) && BITS_PER_LONG == 64
	return __fls(x);
#else
	return fls64(x) - 1;
#endif
}

#endif
