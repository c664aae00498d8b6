// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {IRegistry} from "../common/IRegistry.sol";

/// @notice ECDSA verification in EVM code, on a curve y^2 = x^3 + a x + b of prime order, with a = 0 or a = -3.
/// @dev Shamir's trick: u G + v Q takes one chain of doublings, and adds one of the 15 points i G + j Q for
/// every two bits. The sum is in Jacobian coordinates, where z = 0 is infinity. The 15 points are affine, which
/// makes each addition cheaper and costs one inversion for them all. Nothing here is secret, so it may branch.
abstract contract Ecdsa {
    /// @dev The field's prime.
    function p() internal pure virtual returns (uint256);
    /// @dev The group's order. It is below p and above p / 2.
    function n() internal pure virtual returns (uint256);
    function aIsZero() internal pure virtual returns (bool);
    function b() internal pure virtual returns (uint256);
    function generator() internal pure virtual returns (uint256 x, uint256 y);

    /// @notice Reverts unless (r, s) is a signature of `digest` by the key (x, y). A high s is accepted.
    function verify(bytes32 digest, uint256 r, uint256 s, uint256 x, uint256 y) external view {
        require(r != 0 && r < n() && s != 0 && s < n() && isOnCurve(x, y), IRegistry.InvalidSignature());
        uint256 w = inverse(s, n());
        (uint256 sumX, uint256 sumZ) = combine(multiples(x, y), mulmod(uint256(digest), w, n()), mulmod(r, w, n()));
        require(sumZ != 0 && hasAbscissa(sumX, mulmod(sumZ, sumZ, p()), r), IRegistry.InvalidSignature());
    }

    /// @dev b is not zero, so (0, 0) is refused too.
    function isOnCurve(uint256 x, uint256 y) private pure returns (bool) {
        uint256 xSquaredPlusA = addmod(mulmod(x, x, p()), aIsZero() ? 0 : p() - 3, p());
        return x < p() && y < p() && mulmod(y, y, p()) == addmod(mulmod(xSquaredPlusA, x, p()), b(), p());
    }

    /// @dev Whether x / zz is r modulo n. It can only be r or r + n, so no inversion is needed.
    function hasAbscissa(uint256 x, uint256 zz, uint256 r) private pure returns (bool) {
        return x == mulmod(r, zz, p()) || (r < p() - n() && x == mulmod(r + n(), zz, p()));
    }

    /// @dev Entry i + 4 j, of two words, is i G + j Q. Infinity has y = 0, which no point of odd order has.
    function multiples(uint256 qx, uint256 qy) private view returns (uint256[32] memory table) {
        unchecked {
            uint256[16] memory zs;
            for (uint256 i = 1; i < 16; ++i) {
                (uint256 x, uint256 y) = generator();
                uint256 from = i - 1;
                if (i > 3) (from, x, y) = (i - 4, qx, qy);
                (table[2 * i], table[2 * i + 1], zs[i]) = add(table[2 * from], table[2 * from + 1], zs[from], x, y);
            }
            makeAffine(table, zs);
        }
    }

    /// @dev Montgomery's trick: invert the product of every z, and peel one off at a time.
    function makeAffine(uint256[32] memory table, uint256[16] memory zs) private view {
        unchecked {
            uint256[16] memory productBefore;
            uint256 product = 1;
            for (uint256 i = 1; i < 16; ++i) {
                productBefore[i] = product;
                if (zs[i] != 0) product = mulmod(product, zs[i], p());
            }
            product = inverse(product, p());
            for (uint256 i = 15; i != 0; --i) {
                uint256 zInverse;
                if (zs[i] != 0) {
                    zInverse = mulmod(product, productBefore[i], p());
                    product = mulmod(product, zs[i], p());
                }
                uint256 squared = mulmod(zInverse, zInverse, p());
                table[2 * i] = mulmod(table[2 * i], squared, p());
                table[2 * i + 1] = mulmod(table[2 * i + 1], mulmod(squared, zInverse, p()), p());
            }
        }
    }

    /// @dev The x and z of u G + v Q.
    function combine(uint256[32] memory table, uint256 u, uint256 v) private pure returns (uint256 x, uint256 z) {
        unchecked {
            uint256 y;
            for (uint256 shift = 254; shift < 256; shift -= 2) {
                (x, y, z) = double(x, y, z);
                (x, y, z) = double(x, y, z);
                uint256 entryX;
                uint256 entryY;
                // The index is below 16, so Solidity's bounds check would only cost gas.
                assembly ("memory-safe") {
                    let entry := add(table, shl(6, or(and(shr(shift, u), 3), shl(2, and(shr(shift, v), 3)))))
                    entryX := mload(entry)
                    entryY := mload(add(entry, 32))
                }
                if (entryY != 0) (x, y, z) = add(x, y, z, entryX, entryY);
            }
        }
    }

    /// @dev Infinity stays infinity, as the new z is 2 y z.
    function double(uint256 x, uint256 y, uint256 z) private pure returns (uint256, uint256, uint256) {
        unchecked {
            // The slope's numerator, 3 x^2 + a z^4. With a = -3 it factors.
            uint256 slope;
            if (aIsZero()) {
                slope = mulmod(3, mulmod(x, x, p()), p());
            } else {
                slope = mulmod(z, z, p());
                slope = mulmod(3, mulmod(addmod(x, slope, p()), addmod(x, p() - slope, p()), p()), p());
            }
            uint256 twiceY = mulmod(2, y, p());
            z = mulmod(twiceY, z, p());
            uint256 fourYy = mulmod(twiceY, twiceY, p());
            uint256 scaledX = mulmod(x, fourYy, p());
            x = addmod(mulmod(slope, slope, p()), mulmod(p() - 2, scaledX, p()), p());
            // 8 y^4 is (4 y^2)^2 / 2, and (p - 1) / 2 is -1/2.
            y = mulmod(mulmod(fourYy, fourYy, p()), p() >> 1, p());
            return (x, addmod(mulmod(slope, addmod(scaledX, p() - x, p()), p()), y, p()), z);
        }
    }

    /// @dev Adds the affine point (x2, y2), which is not infinity.
    function add(uint256 x, uint256 y, uint256 z, uint256 x2, uint256 y2)
        private
        pure
        returns (uint256, uint256, uint256)
    {
        unchecked {
            if (z == 0) return (x2, y2, 1);
            uint256 square = mulmod(z, z, p());
            uint256 run = addmod(mulmod(x2, square, p()), p() - x, p());
            uint256 rise = addmod(mulmod(y2, mulmod(square, z, p()), p()), p() - y, p());
            // Equal points have no chord. Opposite ones need no case of their own: the new z is zero.
            if (run | rise == 0) return double(x, y, z);
            z = mulmod(z, run, p());
            square = mulmod(run, run, p());
            uint256 minusCube = mulmod(p() - run, square, p());
            uint256 scaledX = mulmod(x, square, p());
            x = addmod(addmod(mulmod(rise, rise, p()), minusCube, p()), mulmod(p() - 2, scaledX, p()), p());
            return (x, addmod(mulmod(rise, addmod(scaledX, p() - x, p()), p()), mulmod(y, minusCube, p()), p()), z);
        }
    }

    /// @dev By Fermat's little theorem and the modexp precompile.
    function inverse(uint256 value, uint256 prime) private view returns (uint256 result) {
        uint256[6] memory input = [32, 32, 32, value, prime - 2, prime];
        assembly ("memory-safe") {
            if iszero(staticcall(gas(), 5, input, 192, 0, 32)) { revert(0, 0) }
            result := mload(0)
        }
    }
}
